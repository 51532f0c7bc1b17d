"""The files that hold every code, shot and search."""
