"""Second derivatives in forward mode: see csrc/tape/mixed.c."""

import numpy as np

from aad._binding.library import doubles, ffi, lib, writable
from aad._binding.tape import TapeCore
from aad._types import Floats, Handles


def mixed_terms(tape: TapeCore, along: Floats, noise: Floats) -> tuple[Handles, Floats]:
    """Nodes and their seeds [bin, node], from a tangent along[node] and from noise[node, bin]."""
    end, bins = min(len(along), len(noise)), noise.shape[1]
    given = tape.pointer, end, bins, doubles(along), doubles(noise)
    count = tape.check(lib.aad_mixed_terms(*given, ffi.NULL, ffi.NULL))
    handles, terms = np.empty(count, np.int64), np.empty((count, bins))
    if count:
        tape.check(lib.aad_mixed_terms(*given, writable(handles), writable(terms)))
    return handles, terms.T
