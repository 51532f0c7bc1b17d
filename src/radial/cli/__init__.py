"""The `radial` command: arguments, messages and progress."""
