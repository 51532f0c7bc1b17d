"""One module for each row of `decoding/table.py`."""
