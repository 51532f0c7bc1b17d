"""Failure rates too low to count, by multilevel splitting."""
