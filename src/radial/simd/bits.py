"""Sets of 512 bits for Numba, with & | ^ ~, and operations on one 64-bit word."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from radial.simd.intrinsics import VectorType, call_llvm, operation

WORDS = 8

_SET, _INT, _WORD, _I64 = VectorType(WORDS, 64), types.int64, types.uint64, ir.IntType(64)


def _count_bits(builder: Any, a: Any) -> Any:
    return call_llvm(builder, "vector.reduce.add", call_llvm(builder, "ctpop", a), result=_I64)


def _any_bit(builder: Any, a: Any) -> Any:
    return builder.icmp_unsigned(
        "!=", call_llvm(builder, "vector.reduce.or", a, result=_I64), _I64(0)
    )


load, store = _SET.load_and_store()
splat = operation(_SET(_INT), _SET.splat)  # 0 gives the empty set, and −1 the full one
count_bits = operation(_INT(_SET), _count_bits)
any_bit = operation(types.boolean(_SET), _any_bit)

# Numba turns a mix of signed and unsigned into a float; these never do.
signed = operation(_INT(_INT), lambda _, value: value)
lowest_bit = operation(_INT(_WORD), lambda builder, word: builder.cttz(word, cgutils.false_bit))
without_lowest_bit = operation(
    _WORD(_WORD), lambda builder, word: builder.and_(word, builder.sub(word, _I64(1)))
)
bit_in_word = operation(  # the word that holds only bit (index mod 64)
    _WORD(_INT), lambda builder, index: builder.shl(_I64(1), builder.and_(index, _I64(63)))
)
