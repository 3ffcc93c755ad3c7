"""Memory for vectors, in huge pages.

Touching an ordinary page for the first time costs ten times as much as copying it. So vectors lie
in blocks of huge pages, and as in aad/_binding/buffers.py a bounded amount is kept for the next
call.
"""

import math
import mmap
import weakref
from contextlib import suppress

import numpy as np

from aad._binding import buffers
from aad._types import Floats

_PAGE, _MOST_KEPT = 1 << 21, 1 << 26  # bytes
_SHARED_BELOW, _SHARED_BLOCK = 1 << 17, 1 << 19  # numbers

#: Blocks that no array uses, oldest first. Each change is one atomic call, so it needs no lock.
_free: list[mmap.mmap] = []


def _keep(block: mmap.mmap) -> None:
    if len(block) <= _MOST_KEPT:
        _free.append(block)
    with suppress(IndexError):
        while sum(map(len, _free[:])) > _MOST_KEPT:
            _free.pop(0)


def _block(size: int) -> mmap.mmap:
    for block in _free[::-1]:
        if len(block) == size:
            with suppress(ValueError):  # another thread has just taken it
                _free.remove(block)
                return block
    block = mmap.mmap(-1, size, access=mmap.ACCESS_COPY)
    with suppress(AttributeError, OSError):  # the system has no huge pages
        block.madvise(mmap.MADV_HUGEPAGE)
    return block


def empty(*shape: int) -> Floats:
    """Like np.empty. The block is free again once the array and all its views are gone."""
    count = math.prod(shape)
    if count < _SHARED_BELOW:
        return buffers.empty(*shape)
    try:
        block = _block(-(-8 * count // _PAGE) * _PAGE)
    except OSError:
        return np.empty(shape)
    array = np.frombuffer(block, np.float64, count)
    weakref.finalize(array, _keep, block).atexit = False
    return array.reshape(shape)


def copied(x: Floats) -> Floats:
    """Rows first."""
    copy = empty(*x.shape)
    copy[...] = x
    return copy


class Shelf:
    """Vectors that are likely to last as long as their tape, several to a block."""

    def __init__(self) -> None:
        self._room = np.empty(0)

    def empty(self, count: int) -> Floats:
        if count >= _SHARED_BELOW:
            return empty(count)
        if count > len(self._room):
            self._room = empty(_SHARED_BLOCK)
        array, self._room = self._room[:count], self._room[(count + 7) // 8 * 8 :]
        return array

    def copied(self, x: Floats) -> Floats:
        copy = self.empty(x.size)
        copy.reshape(x.shape)[...] = x
        return copy
