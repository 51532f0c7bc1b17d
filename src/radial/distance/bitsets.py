"""Sets of columns or checks, as rows of aligned 256-bit blocks."""

from radial import gf2
from radial.base.jit import subroutine
from radial.base.types import Bits, Words
from radial.simd import bits as b
from radial.simd.intrinsics import aligned_copy


def as_sets(matrix: Bits, blocks: int = 1) -> Words:
    """Padded to a multiple of `blocks`."""
    return aligned_copy(gf2.pack(matrix, word_multiple=blocks * b.WORDS))


@subroutine
def first_member(sets: Words, row: int) -> int:
    """−1 if the set is empty."""
    for word in range(sets.shape[1]):
        if sets[row, word]:
            return int(64 * word + b.lowest_bit(sets[row, word]))
    return -1


@subroutine
def list_members(sets: Words, row: int, words: int, members: Words) -> int:
    count = 0
    for word in range(words):
        bits = sets[row, word]
        while bits:
            members[count] = 64 * word + b.lowest_bit(bits)
            count += 1
            bits = b.without_lowest_bit(bits)
    return count


@subroutine
def shared(left: Words, left_row: int, right: Words, right_row: int) -> int:
    """The size of an intersection."""
    blocks, count = left.shape[1] // b.WORDS, 0
    for block in range(blocks):
        both = b.load(left, left_row * blocks + block) & b.load(right, right_row * blocks + block)
        count += b.count_bits(both)
    return count


@subroutine
def assign_sum(sets: Words, row: int, first: int, others: Words, second: int) -> int:
    """sets[row] = sets[first] ⊕ others[second]; returns its size."""
    blocks, count = sets.shape[1] // b.WORDS, 0
    for block in range(blocks):
        total = b.load(sets, first * blocks + block) ^ b.load(others, second * blocks + block)
        b.store(sets, row * blocks + block, total)
        count += b.count_bits(total)
    return count


@subroutine
def assign_without(sets: Words, row: int, first: int, others: Words, second: int) -> None:
    """sets[row] = sets[first] ∖ others[second]."""
    blocks = sets.shape[1] // b.WORDS
    for block in range(blocks):
        rest = b.load(sets, first * blocks + block) & ~b.load(others, second * blocks + block)
        b.store(sets, row * blocks + block, rest)
