"""Packs vectors of integers into as few bits as their largest needs, which is how the search sends them.

A packed vector is a word with its length and its width in bits, and then words that hold its numbers.
"""

from cecdpop.compiler.search_kernels import inner_kernel
from cecdpop.model.costs import Costs

WIDTHS = 64  # a number takes fewer bits than this


@inner_kernel
def pack(numbers: Costs, start: int, end: int, words: Costs, at: int) -> int:
    """Write the numbers from `start` up to `end` into the words from `at` on. Returns where those end."""
    largest, bits = 0, 1  # one bit is the sign
    for i in range(start, end):
        largest |= abs(numbers[i])
    while largest >> (bits - 1):
        bits += 1
    words[at] = (end - start) * WIDTHS + bits
    mask, in_a_word = (1 << bits) - 1, 64 // bits
    for first in range(start, end, in_a_word):
        word = 0
        for k in range(min(in_a_word, end - first)):
            word |= (numbers[first + k] & mask) << (k * bits)
        at += 1
        words[at] = word
    return at + 1


@inner_kernel
def unpack(words: Costs, at: int, numbers: Costs, start: int) -> tuple[int, int]:
    """Read the vector at `at` into the numbers from `start` on. Returns where the words and numbers end."""
    end, bits = start + words[at] // WIDTHS, words[at] % WIDTHS
    in_a_word = 64 // bits
    for first in range(start, end, in_a_word):
        at += 1
        word = words[at]
        for k in range(min(in_a_word, end - first)):
            numbers[first + k] = (word << (64 - (k + 1) * bits)) >> (64 - bits)
    return at + 1, end
