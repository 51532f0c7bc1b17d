"""A 512-bit value for Numba, used as 32 signed 16-bit lanes or as a set of 512 bits.

LLVM lowers it to one AVX-512 register, two AVX2 registers or four SSE or NEON registers. All
arithmetic is on integers, so every CPU gives the same answer. A mask is a uint32 whose bit i
belongs to lane i. The operators + - * (wrapping) and & | ^ ~ work on vectors.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

LANES = 32
WORDS = 8

_LANES = ir.VectorType(ir.IntType(16), LANES)
_WIDE_LANES = ir.VectorType(ir.IntType(32), LANES)
_WORDS = ir.VectorType(ir.IntType(64), WORDS)
_FLAGS = ir.VectorType(ir.IntType(1), LANES)
_I16, _I32, _I64 = ir.IntType(16), ir.IntType(32), ir.IntType(64)
_ZERO = ir.Constant(_LANES, None)

Vector = Any  # exists only inside compiled code


class _VectorType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(name="Vector")


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _LANES)


_V, _MASK, _INT, _WORD = _VectorType(), types.uint32, types.int64, types.uint64


def _operation(signature: Any, emit: Callable[..., Any]) -> Any:
    """An intrinsic of one to three arguments whose code is `emit(builder, *arguments)`."""
    typed = signature, lambda context, builder, _, arguments: emit(builder, *arguments)
    by_arity = (lambda _, a: typed, lambda _, a, b: typed, lambda _, a, b, c: typed)
    return intrinsic(by_arity[len(signature.args) - 1])


def _llvm(builder: Any, name: str, *arguments: Any, result: Any = None) -> Any:
    kind = ir.FunctionType(result or arguments[0].type, [value.type for value in arguments])
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}")
    return builder.call(function, arguments)


def _lanewise(name: str) -> Any:
    return _operation(_V(_V, _V), lambda builder, a, b: _llvm(builder, f"{name}.v32i16", a, b))


def _comparison(relation: str) -> Any:
    return _operation(
        _MASK(_V, _V),
        lambda builder, a, b: builder.bitcast(builder.icmp_signed(relation, a, b), _I32),
    )


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    return builder.gep(builder.bitcast(data, _LANES.as_pointer()), [arguments[1]])


def _load(_: Any, array: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=64, typ=_LANES)

    return _V(array, _INT), emit


def _store(_: Any, array: Any, index: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=64)

    return types.void(array, _INT, _V), emit


def _splat(builder: Any, value: Any) -> Any:
    first = builder.insert_element(_ZERO, builder.trunc(value, _I16), _I32(0))
    return builder.shuffle_vector(first, _ZERO, ir.Constant(_WIDE_LANES, None))


def _multiply_high(builder: Any, a: Any, b: Any) -> Any:
    product = builder.mul(builder.sext(a, _WIDE_LANES), builder.sext(b, _WIDE_LANES))
    return builder.trunc(builder.lshr(product, ir.Constant(_WIDE_LANES, [16] * LANES)), _LANES)


def _count_bits(builder: Any, a: Any) -> Any:
    counts = _llvm(builder, "ctpop.v8i64", builder.bitcast(a, _WORDS))
    return _llvm(builder, "vector.reduce.add.v8i64", counts, result=_I64)


def _any_bit(builder: Any, a: Any) -> Any:
    flags = builder.icmp_unsigned("!=", builder.bitcast(a, _WORDS), ir.Constant(_WORDS, None))
    return builder.icmp_unsigned("!=", builder.bitcast(flags, ir.IntType(8)), ir.IntType(8)(0))


# load(array, i) and store(array, i, vector) address the i-th 64 bytes of an aligned array.
load: Any = intrinsic(_load)
store: Any = intrinsic(_store)
splat = _operation(_V(_INT), _splat)
minimum, maximum = _lanewise("umin"), _lanewise("umax")  # unsigned, so |−2¹⁵| counts as large
add_saturating, subtract_saturating = _lanewise("sadd.sat"), _lanewise("ssub.sat")
absolute = _operation(_V(_V), lambda builder, a: _llvm(builder, "abs.v32i16", a, cgutils.false_bit))
multiply_high = _operation(_V(_V, _V), _multiply_high)  # ⌊a·b / 2¹⁶⌋
shift_right = _operation(_V(_V, _INT), lambda builder, a, by: builder.lshr(a, _splat(builder, by)))
equal, less = _comparison("=="), _comparison("<")
select = _operation(
    _V(_MASK, _V, _V),
    lambda builder, mask, yes, no: builder.select(builder.bitcast(mask, _FLAGS), yes, no),
)
count_bits = _operation(_INT(_V), _count_bits)
any_bit = _operation(types.boolean(_V), _any_bit)

# On one 64-bit word. Numba turns a mix of signed and unsigned into a float; these never do.
signed = _operation(_INT(_INT), lambda _, value: value)
lowest_bit = _operation(_INT(_WORD), lambda builder, word: builder.cttz(word, cgutils.false_bit))
without_lowest_bit = _operation(
    _WORD(_WORD), lambda builder, word: builder.and_(word, builder.sub(word, _I64(1)))
)
bit_in_word = _operation(  # the word that holds only bit (index mod 64)
    _WORD(_INT), lambda builder, index: builder.shl(_I64(1), builder.and_(index, _I64(63)))
)


def _overload_binary(python_operator: Any, instruction: str) -> None:
    apply = _operation(_V(_V, _V), lambda builder, a, b: getattr(builder, instruction)(a, b))
    overload(python_operator)(lambda a, b: (lambda a, b: apply(a, b)) if a == b == _V else None)


for _name in ("add", "sub", "mul", "and_", "or_", "xor"):
    _overload_binary(getattr(operator, _name), _name)
    _overload_binary(getattr(operator, f"i{_name.rstrip('_')}"), _name)
_invert = _operation(_V(_V), lambda builder, a: builder.xor(a, ir.Constant(_LANES, [-1] * LANES)))
overload(operator.invert)(lambda a: (lambda a: _invert(a)) if a == _V else None)
