"""Large scratch arrays that are used again, from one sweep to the next.

The C library hands a large block back to the system when it is freed, and faulting in a new one
can take longer than the sweep that fills it. Telling the allocator to keep more would change the
whole process. So these arrays lie in blocks of our own, of which a bounded amount is kept.
"""

import math
import mmap
import operator
import weakref

import numpy as np

from aad._types import Floats

_SMALLEST, _LARGEST, _MOST_KEPT = 1 << 17, 1 << 24, 1 << 25  # bytes

#: Blocks that no array uses, by size. Only `append` and `pop` change them, which need no lock.
_free: dict[int, list[mmap.mmap]] = {
    1 << bits: [] for bits in range(_SMALLEST.bit_length() - 1, _LARGEST.bit_length())
}


def _keep(block: mmap.mmap) -> None:
    kept = sum(map(operator.mul, _free, map(len, _free.values())))
    if kept + len(block) <= _MOST_KEPT:
        _free[len(block)].append(block)


def empty(*shape: int) -> Floats:
    """Like np.empty. The block is free again once the array and all its views are gone."""
    count = math.prod(shape)
    if not _SMALLEST <= 8 * count <= _LARGEST:
        return np.empty(shape)
    size = 1 << (8 * count - 1).bit_length()
    try:
        block = _free[size].pop()
    except IndexError:
        try:
            block = mmap.mmap(-1, size, access=mmap.ACCESS_COPY)
        except OSError:
            return np.empty(shape)
    array = np.frombuffer(block, np.float64, count)
    weakref.finalize(array, _keep, block).atexit = False
    return array.reshape(shape)


def zeros(*shape: int) -> Floats:
    if not _SMALLEST <= 8 * math.prod(shape) <= _LARGEST:
        return np.zeros(shape)
    array = empty(*shape)
    array.fill(0.0)
    return array
