"""Vector operations for Numba kernels, emitted as portable LLVM vector instructions."""
