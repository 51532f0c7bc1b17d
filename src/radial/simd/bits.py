"""Sets of 256 bits for Numba, with & | ^ ~, and operations on one 64-bit word."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from radial.simd.intrinsics import VectorType, call_llvm, operation

WORDS = 4

Block = Any  # exists only inside compiled code

_SET, _INT, _WORD, _I64 = VectorType(WORDS, 64), types.int64, types.uint64, ir.IntType(64)


def _count_bits(builder: Any, a: Any) -> Any:
    return call_llvm(builder, "vector.reduce.add", call_llvm(builder, "ctpop", a), result=_I64)


def _any_bit(builder: Any, a: Any) -> Any:
    return builder.icmp_unsigned(
        "!=", call_llvm(builder, "vector.reduce.or", a, result=_I64), _I64(0)
    )


def _occupied_words(builder: Any, a: Any) -> Any:
    flags = builder.icmp_unsigned("!=", a, _SET.constant(0))
    return builder.zext(builder.bitcast(flags, ir.IntType(WORDS)), _I64)


def _word(_: Any, array: Any, index: Any) -> Any:
    """The word at a flat, unchecked index."""

    def emit(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        data = context.make_array(array)(context, builder, arguments[0]).data
        return builder.load(builder.gep(data, [arguments[1]]))

    return _WORD(array, _INT), emit


load, store = _SET.load_and_store()
word = intrinsic(_word)
splat = operation(_SET(_INT), _SET.splat)  # 0 gives the empty set, and −1 the full one
count_bits = operation(_INT(_SET), _count_bits)
any_bit = operation(types.boolean(_SET), _any_bit)
occupied_words = operation(_WORD(_SET), _occupied_words)  # a bit for each word that is not 0
# These two shift each word by itself.
shift_up = operation(
    _SET(_SET, _INT), lambda builder, a, by: builder.shl(a, _SET.splat(builder, by))
)
shift_down = operation(
    _SET(_SET, _INT), lambda builder, a, by: builder.lshr(a, _SET.splat(builder, by))
)

# Numba turns a mix of signed and unsigned into a float; these never do.
signed = operation(_INT(_INT), lambda _, value: value)
count_word = operation(_INT(_WORD), lambda builder, word: builder.ctpop(word))
lowest_bit = operation(_INT(_WORD), lambda builder, word: builder.cttz(word, cgutils.false_bit))
without_lowest_bit = operation(
    _WORD(_WORD), lambda builder, word: builder.and_(word, builder.sub(word, _I64(1)))
)
bit_in_word = operation(  # the word that holds only bit (index mod 64)
    _WORD(_INT), lambda builder, index: builder.shl(_I64(1), builder.and_(index, _I64(63)))
)
