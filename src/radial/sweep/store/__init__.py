"""The files that hold every shot and search."""
