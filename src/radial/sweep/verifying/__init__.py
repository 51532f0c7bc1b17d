"""Checking a store by other means than those that filled it."""
