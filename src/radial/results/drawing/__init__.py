"""The style of all figures, and curves of rates."""
