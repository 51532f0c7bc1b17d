"""What a detector error model, or its circuit, says of itself: faults, bases, rounds and cycles."""
