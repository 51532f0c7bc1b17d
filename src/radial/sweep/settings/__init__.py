"""The configuration: its schema, and how its layers are read."""
