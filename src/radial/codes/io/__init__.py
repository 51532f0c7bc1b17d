"""Reading and writing codes and matrices, in the formats that people have."""
