"""Memory for vectors, in huge pages.

Touching an ordinary page for the first time costs ten times as much as copying it. So vectors lie
in blocks of huge pages, and as in aad/_binding/buffers.py a bounded amount is kept for the next
call.
"""

import math

import numpy as np

from aad._binding import buffers
from aad._binding.arrays import copy_past_cache
from aad._types import Floats

_PAGE, _MOST_KEPT = 1 << 21, 1 << 26  # bytes
_SHARED_BELOW, _SHARED_BLOCK = 1 << 17, 1 << 19  # numbers
_CACHED = 1 << 17  # numbers; more than these do not stay in a core's own cache

_pool = buffers.Pool(_MOST_KEPT, huge_pages=True)


def empty(*shape: int) -> Floats:
    """Like np.empty."""
    count = math.prod(shape)
    if count < _SHARED_BELOW:
        return buffers.empty(*shape)
    return _pool.empty(shape, -(-8 * count // _PAGE) * _PAGE)


def copied(x: Floats) -> Floats:
    """Rows first."""
    copy = empty(*x.shape)
    copy[...] = x
    return copy


def contiguous(x: Floats) -> Floats:
    return x if x.flags.c_contiguous else copied(x)


class Shelf:
    """Vectors that are likely to last as long as their tape, several to a block."""

    def __init__(self) -> None:
        self._room = np.empty(0)
        self._copied = 0  # numbers so far

    def empty(self, count: int) -> Floats:
        if count >= _SHARED_BELOW:
            return empty(count)
        if count > len(self._room):
            self._room = empty(_SHARED_BLOCK)
        array, self._room = self._room[:count], self._room[(count + 7) // 8 * 8 :]
        return array

    def copied(self, x: Floats) -> Floats:
        copy = self.empty(size := x.size)
        self._copied += size
        flags = x.flags
        if (
            self._copied > _CACHED
            and x.dtype is copy.dtype
            and flags.c_contiguous
            and flags.aligned
        ):
            copy_past_cache(x, copy)
        else:
            copy.reshape(x.shape)[...] = x
        return copy
