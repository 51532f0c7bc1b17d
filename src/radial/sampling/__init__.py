"""Failure rates by counting: tasks, their seeded shots, and when a point has enough."""
