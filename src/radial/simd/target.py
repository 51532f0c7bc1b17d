"""What the processor that kernels are compiled for can do."""

from numba import config
from numba.core.codegen import get_host_cpu_features

_FEATURES = get_host_cpu_features() if config.CPU_FEATURES is None else config.CPU_FEATURES

# AVX-512 compares into registers with one bit for each lane. AVX2, SSE and NEON have none.
MASK_REGISTERS = "+avx512bw" in _FEATURES.split(",")
