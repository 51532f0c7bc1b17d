"""A vector of signed 16-bit lanes for Numba: 32 with AVX-512, and 16 elsewhere.

All arithmetic is on integers, so a lane gives the same answer on every CPU. A mask is a vector
whose lanes are −1 or 0, which is what AVX2 and NEON compare into; with AVX-512, LLVM keeps it in
a mask register. `mask` and `lanes_of` convert from and to an integer with bit i for lane i.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from radial.simd.intrinsics import MASK_REGISTERS, VectorType, call_llvm, operation

LANES = 32 if MASK_REGISTERS else 16

Vector = Any  # exists only inside compiled code

_V, _WIDE, _FLAGS = VectorType(LANES, 16), VectorType(LANES, 32), VectorType(LANES, 1)
_INT = types.int64


def _lanewise(name: str) -> Any:
    return operation(_V(_V, _V), lambda builder, a, b: call_llvm(builder, name, a, b))


def _comparison(relation: str) -> Any:
    return operation(
        _V(_V, _V), lambda builder, a, b: builder.sext(builder.icmp_signed(relation, a, b), _V.llvm)
    )


def _flags(builder: Any, mask: Any) -> Any:
    return builder.icmp_signed("<", mask, _V.constant(0))


def _opaque(builder: Any, a: Any) -> Any:
    """Hides where a value came from. LLVM would use that to choose slower instructions."""
    floats = ir.VectorType(ir.FloatType(), LANES // 2)
    kind, name = ir.FunctionType(floats, [floats]), f"llvm.arithmetic.fence.v{floats.count}f32"
    fence = cgutils.get_or_insert_function(builder.module, kind, name)
    return builder.bitcast(builder.call(fence, [builder.bitcast(a, floats)]), _V.llvm)


def _mask(builder: Any, lanes: Any) -> Any:
    flags = builder.bitcast(builder.trunc(lanes, ir.IntType(LANES)), _FLAGS.llvm)
    mask = builder.sext(flags, _V.llvm)
    # Flags that outlive a loop's turn would be packed, and expanded again at each use.
    return mask if MASK_REGISTERS else _opaque(builder, mask)


def _select(builder: Any, mask: Any, yes: Any, no: Any) -> Any:
    if MASK_REGISTERS:
        return builder.select(_flags(builder, mask), yes, no)
    # Bit by bit, which LLVM makes one instruction wherever it sees a comparison.
    inverse = builder.xor(mask, _V.constant(-1))
    return builder.or_(builder.and_(mask, yes), builder.and_(inverse, no))


def _lanes_of(builder: Any, mask: Any) -> Any:
    return builder.zext(builder.bitcast(_flags(builder, mask), ir.IntType(LANES)), ir.IntType(64))


def _multiply_high(extend: str) -> Any:
    def emit(builder: Any, a: Any, b: Any) -> Any:
        wide = (getattr(builder, extend)(_opaque(builder, x), _WIDE.llvm) for x in (a, b))
        return builder.trunc(builder.lshr(builder.mul(*wide), _WIDE.constant(16)), _V.llvm)

    return operation(_V(_V, _V), emit)


load, store = _V.load_and_store()
splat = operation(_V(_INT), _V.splat)
minimum, maximum = _lanewise("smin"), _lanewise("smax")
minimum_unsigned, maximum_unsigned = _lanewise("umin"), _lanewise("umax")
add_saturating, subtract_saturating = _lanewise("sadd.sat"), _lanewise("ssub.sat")
absolute = operation(_V(_V), lambda builder, a: call_llvm(builder, "abs", a, cgutils.false_bit))
multiply_high = _multiply_high("sext")  # ⌊a·b / 2¹⁶⌋
multiply_high_unsigned = _multiply_high("zext")
shift_right = operation(_V(_V, _INT), lambda builder, a, by: builder.lshr(a, _V.splat(builder, by)))
equal, less = _comparison("=="), _comparison("<")
mask, lanes_of = operation(_V(_INT), _mask), operation(_INT(_V), _lanes_of)
select, opaque = operation(_V(_V, _V, _V), _select), operation(_V(_V), _opaque)
