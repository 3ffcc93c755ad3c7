"""Large scratch arrays that are used again, from one sweep to the next.

The C library hands a large block back to the system when it is freed, and faulting in a new one
can take longer than the sweep that fills it. Telling the allocator to keep more would change the
whole process. So these arrays lie in blocks of our own, of which a bounded amount is kept.
"""

import itertools
import math
import mmap
import weakref
from contextlib import suppress

import numpy as np

from aad._types import Floats

_SMALLEST, LARGEST = 1 << 17, 1 << 24  # bytes


class Pool:
    """Blocks that are lent out as arrays. A block is free once its array and all views are gone.

    That is seen from a weak reference. A finaliser would run Python code at odd moments, and a
    Ctrl-C that arrives in one is lost.
    """

    def __init__(self, most_kept: int, huge_pages: bool = False) -> None:
        self._most_kept, self._huge_pages = most_kept, huge_pages
        #: Oldest first. Taking an entry out is one atomic call, so threads need no lock.
        self._blocks: dict[int, tuple[mmap.mmap, weakref.ref[Floats]]] = {}

    @property
    def kept(self) -> int:
        """In bytes."""
        return sum(len(block) for block, _ in self._blocks.copy().values())

    def _block(self, size: int) -> mmap.mmap:
        for key, (block, array) in reversed(self._blocks.copy().items()):
            if len(block) == size and array() is None:
                with suppress(KeyError):  # another thread has just taken it
                    return self._blocks.pop(key)[0]
        block = mmap.mmap(-1, size, access=mmap.ACCESS_COPY)
        if self._huge_pages:
            with suppress(AttributeError, OSError):  # the system has none
                block.madvise(mmap.MADV_HUGEPAGE)
        for key in self._blocks.copy():
            if size > self._most_kept or self.kept + size <= self._most_kept:
                break
            self._blocks.pop(key, None)
        return block

    def empty(self, shape: tuple[int, ...], size: int) -> Floats:
        """Like np.empty, in a block of `size` bytes."""
        try:
            block = self._block(size)
        except OSError:
            return np.empty(shape)
        array = np.frombuffer(block, np.float64, math.prod(shape))
        if size <= self._most_kept:
            self._blocks[next(_loans)] = block, weakref.ref(array)
        return array.reshape(shape)


_loans = itertools.count()
_pool = Pool(most_kept=1 << 25)


def empty(*shape: int) -> Floats:
    size = 8 * math.prod(shape)
    if not _SMALLEST <= size <= LARGEST:
        return np.empty(shape)
    return _pool.empty(shape, 1 << (size - 1).bit_length())


def zeros(*shape: int) -> Floats:
    if not _SMALLEST <= 8 * math.prod(shape) <= LARGEST:
        return np.zeros(shape)
    array = empty(*shape)
    array.fill(0.0)
    return array
