"""Searches for better codes and better schedules."""
