"""From a configuration to points and searches, and from what the store lacks to jobs."""
