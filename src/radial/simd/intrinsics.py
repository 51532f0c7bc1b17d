"""Teaching Numba a vector type of portable LLVM instructions, and arrays to load it from."""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import config, types
from numba.core import cgutils
from numba.core.codegen import get_host_cpu_features
from numba.extending import intrinsic, models, overload, register_model
from numpy.typing import DTypeLike, NDArray

_FEATURES = get_host_cpu_features() if config.CPU_FEATURES is None else config.CPU_FEATURES
# AVX-512 compares into registers with one bit for each lane. AVX2, SSE and NEON have none.
MASK_REGISTERS = "+avx512bw" in _FEATURES.split(",")
VECTOR_BYTES = 64


class VectorType(types.Type):  # type: ignore[misc]
    """`count` integers of `width` bits, with + - * (wrapping) and & | ^ ~."""

    def __init__(self, count: int, width: int) -> None:
        self.count, self.width = count, width
        super().__init__(name=f"Vector{count}x{width}")

    @property
    def llvm(self) -> Any:
        return ir.VectorType(ir.IntType(self.width), self.count)

    def constant(self, value: int) -> Any:
        return ir.Constant(self.llvm, [value] * self.count)

    def splat(self, builder: Any, value: Any) -> Any:
        zero, element = self.constant(0), builder.trunc(value, ir.IntType(self.width))
        first = builder.insert_element(zero, element, ir.IntType(32)(0))
        places = ir.Constant(ir.VectorType(ir.IntType(32), self.count), None)
        return builder.shuffle_vector(first, zero, places)

    def load_and_store(self) -> tuple[Any, Any]:
        """load(array, i) and store(array, i, vector), for the i-th vector of an aligned array."""
        size = self.count * self.width // 8

        def address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
            return builder.gep(builder.bitcast(data, self.llvm.as_pointer()), [arguments[1]])

        def load(context: Any, builder: Any, *call: Any) -> Any:
            return builder.load(address(context, builder, *call), align=size, typ=self.llvm)

        def store(context: Any, builder: Any, *call: Any) -> None:
            builder.store(call[1][2], address(context, builder, *call), align=size)

        return (
            intrinsic(lambda _, array, i: (self(array, types.int64), load)),
            intrinsic(lambda _, array, i, vector: (types.void(array, types.int64, self), store)),
        )


@register_model(VectorType)
class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, numba_type: VectorType) -> None:
        super().__init__(manager, numba_type, numba_type.llvm)


def operation(signature: Any, emit: Callable[..., Any]) -> Any:
    """An intrinsic of one to three arguments whose code is `emit(builder, *arguments)`."""
    typed = signature, lambda context, builder, _, arguments: emit(builder, *arguments)
    by_arity = (lambda _, a: typed, lambda _, a, b: typed, lambda _, a, b, c: typed)
    return intrinsic(by_arity[len(signature.args) - 1])


def call_llvm(builder: Any, name: str, *arguments: Any, result: Any = None) -> Any:
    vector = arguments[0].type
    kind = ir.FunctionType(result or vector, [value.type for value in arguments])
    full_name = f"llvm.{name}.v{vector.count}i{vector.element.width}"
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, full_name), arguments)


def _overload_binary(python_operator: Any, instruction: str) -> None:
    def implement(a: Any, b: Any) -> Any:
        if not isinstance(a, VectorType) or a != b:
            return None
        apply = operation(a(a, a), lambda builder, a, b: getattr(builder, instruction)(a, b))
        return lambda a, b: apply(a, b)

    overload(python_operator)(lambda a, b: implement(a, b))


def _invert(kind: Any) -> Any:
    if not isinstance(kind, VectorType):
        return None
    apply = operation(kind(kind), lambda builder, a: builder.xor(a, kind.constant(-1)))
    return lambda a: apply(a)


for _name in ("add", "sub", "mul", "and_", "or_", "xor"):
    _overload_binary(getattr(operator, _name), _name)
    _overload_binary(getattr(operator, f"i{_name.rstrip('_')}"), _name)
overload(operator.invert)(lambda a: _invert(a))


def aligned_zeros(shape: tuple[int, ...], dtype: DTypeLike) -> NDArray[Any]:
    """Zeros that start on a cache line: a vector that straddles two lines costs double."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    buffer = np.zeros(size + VECTOR_BYTES, np.uint8)
    offset = -buffer.ctypes.data % VECTOR_BYTES
    return buffer[offset : offset + size].view(dtype).reshape(shape)


def aligned_copy(array: NDArray[Any]) -> NDArray[Any]:
    copy = aligned_zeros(array.shape, array.dtype)
    copy[...] = array
    return copy
