"""From a detector error model to predicted observable flips."""
