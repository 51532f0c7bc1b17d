"""Failure rates, their intervals, fits and crossings."""
