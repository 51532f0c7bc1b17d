"""What every layer shares: errors, limits, reading text, writing files, compiling kernels."""
