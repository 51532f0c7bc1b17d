"""The work on codes that is not shots. `table.py` has a row for each kind."""
