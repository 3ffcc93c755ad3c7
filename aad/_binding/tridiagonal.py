"""The sweeps of csrc/kernels/tridiag_solve.h. Each returns None if a system needs pivoting.

`x` is lower, diag, upper and rhs, each [member or 1, node]. Derivatives are [direction, ...].
"""

from collections.abc import Sequence

import numpy as np

from aad._binding.library import lib, writable
from aad._binding.systems import Operands, systems, workspace
from aad._types import Floats

_WIDEST = 1 << 16  # equations; longer systems go one at a time, to keep the workspace small
_PIECE = 1 << 22  # equations in one call, so that Ctrl-C is seen


def _sweep(sweep: int, x: Sequence[Floats], dx: Sequence[Floats | None], directions: int) -> bool:
    members, n = x[-1].shape
    shapes = [(members, 1, size) for size in (n - 1, n, n - 1, n, n)]
    if any(a.shape[-1] != shape[-1] for a, shape in zip(x, shapes, strict=True)):
        raise ValueError(f"shapes {[a.shape for a in x]} are not those of a tridiagonal system")
    solution = [lib.AAD_SOLUTION]
    values = Operands([a[:, None] for a in x], shapes, solution if sweep == lib.AAD_VALUES else ())
    written = range(lib.AAD_SOLUTION) if sweep == lib.AAD_ADJOINT else solution
    moves = Operands([d if d is None else d[:, :, None] for d in dx], shapes, written, directions)
    count = members * directions
    batch, width = systems(n, members, count > 1 and n <= _WIDEST)
    work = writable(workspace(lib.AAD_TRIDIAG_ROWS * n * width))
    piece = max(_PIECE // n, width)
    for first in range(0, count, piece):
        batch.first, batch.count = first, min(piece, count - first)
        if lib.aad_tridiag(sweep, batch, values.pointer, moves.pointer, work):
            return False
    return True


def tridiag_solve(x: Sequence[Floats]) -> Floats | None:
    y = np.zeros((max(map(len, x)), x[1].shape[1]))
    return y if _sweep(lib.AAD_VALUES, [*x, y], [None] * 5, 1) else None


def tridiag_solve_b(
    x: Sequence[Floats], y: Floats, y_b: Floats, wanted: Sequence[bool]
) -> list[Floats | None] | None:
    x_b = [np.zeros((len(y_b), *a.shape)) if w else None for a, w in zip(x, wanted, strict=True)]
    return x_b if _sweep(lib.AAD_ADJOINT, [*x, y], [*x_b, y_b], len(y_b)) else None


def tridiag_solve_d(x: Sequence[Floats], y: Floats, x_d: Sequence[Floats | None]) -> Floats | None:
    y_d = np.zeros((len(next(d for d in x_d if d is not None)), *y.shape))
    return y_d if _sweep(lib.AAD_TANGENT, [*x, y], [*x_d, y_d], len(y_d)) else None
