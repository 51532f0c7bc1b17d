"""Rates, their intervals, and fits to them."""
