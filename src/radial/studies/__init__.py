"""Work that joins circuits, distance and decoding."""
