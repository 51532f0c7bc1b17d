"""The fewest faults that spoil a circuit without tripping a detector."""
