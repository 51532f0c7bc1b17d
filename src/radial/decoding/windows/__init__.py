"""Cutting an error model into overlapping windows, and what the decoder of one must do."""
