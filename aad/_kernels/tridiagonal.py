"""Tridiagonal systems: the kernel of csrc/kernels/tridiag_solve.h, and its twin.

C eliminates without pivoting, which is stable for the matrices of PDEs and splines. It reports a
matrix for which that is not so, and LAPACK's solver, which pivots, takes over.
"""

import math
from collections.abc import Sequence

import numpy as np

from aad import _checks as checks
from aad._binding.tridiagonal import tridiag_solve, tridiag_solve_b, tridiag_solve_d
from aad._errors import SingularError
from aad._types import Floats, Numeric
from aad._values.engine import engine_of
from aad._values.kernel import Kernel
from aad._values.point import PerArgument, Point

MOST_EQUATIONS = 1 << 24


def tridiagonal_twin(lower: Numeric, diag: Numeric, upper: Numeric, rhs: Numeric) -> Numeric:
    """The Thomas algorithm along the last axis. Of two rows, the larger gives the pivot."""
    n = diag.shape[-1]
    right = [upper[..., i] for i in range(n - 1)] + [0.0]
    rows: list[list[Numeric]] = []
    row = [diag[..., 0], right[0], 0.0, rhs[..., 0]]
    for i in range(1, n):
        below = [lower[..., i - 1], diag[..., i], right[i], rhs[..., i]]
        swap = abs(below[0]) > abs(row[0])
        top = [np.where(swap, b, a) for a, b in zip(row, below, strict=True)]
        low = [np.where(swap, a, b) for a, b in zip(row, below, strict=True)]
        ratio = low[0] / top[0]
        rows.append(top)
        row = [low[1] - ratio * top[1], low[2] - ratio * top[2], 0.0, low[3] - ratio * top[3]]
    y = [0.0, 0.0]
    for pivot, first, second, known in reversed([*rows, row]):
        y.append((known - first * y[-1] - second * y[-2]) / pivot)
    return np.stack(y[:1:-1], axis=-1)


def _pivoted(bands: Sequence[Floats], rhs: Floats) -> Floats:
    """For rhs[direction, member, node]."""
    from scipy.linalg.lapack import dgtsv

    y = np.empty(rhs.shape)
    for member in range(rhs.shape[1]):
        lower, diag, upper = (band[member % len(band)] for band in bands)
        column_size = np.abs([np.append(lower, 0), diag, np.append(0, upper)]).max(axis=0)
        pivots = diag
        if len(diag) > 1:
            _, pivots, _, solved, _ = dgtsv(lower, diag, upper, rhs[:, member].T)
        if np.any(np.abs(pivots) <= 1e-15 * column_size):
            which = f" of system {member}" if rhs.shape[1] > 1 else ""
            raise SingularError(f"the tridiagonal matrix{which} is singular")
        y[:, member] = solved.T if len(diag) > 1 else rhs[:, member] / diag
    return y


class Tridiagonal(Kernel):
    """Each argument is [member, node], or [1, node] if all members share it."""

    name = "solve_tridiagonal"
    twin = staticmethod(tridiagonal_twin)

    def forward(self, *x: Floats) -> Floats:
        y = tridiag_solve(x)
        if y is None:
            y = _pivoted(x[:3], np.broadcast_to(x[3], (1, max(map(len, x)), x[3].shape[1])))[0]
        return y

    def adjoint(self, at: Point, y_b: Numeric) -> PerArgument:
        (lower, diag, upper, _), y = at.x, at.y
        if engine_of([y_b]):  # Duals, which give the second derivatives
            z = solve_tridiagonal(upper, diag, lower, y_b)
        elif (x_b := tridiag_solve_b(at.x, y, y_b, at.varies)) is not None:
            return x_b
        else:
            z = _pivoted([upper, diag, lower], y_b)
        each = -z[..., 1:] * y[:, :-1], -z * y, -z[..., :-1] * y[:, 1:], z
        shared = (len(x) == 1 for x in at.x)
        return [b.sum(1, keepdims=True) if s else b for b, s in zip(each, shared, strict=True)]

    def tangent(self, at: Point, x_d: PerArgument) -> Floats:
        if (y_d := tridiag_solve_d(at.x, at.y, x_d)) is not None:
            return y_d
        lower_d, diag_d, upper_d, rhs_d = (0.0 if d is None else d for d in x_d)
        moved = np.zeros((len(next(d for d in x_d if d is not None)), *at.y.shape))
        moved += rhs_d - diag_d * at.y
        moved[..., 1:] -= lower_d * at.y[:, :-1]
        moved[..., :-1] -= upper_d * at.y[:, 1:]
        return _pivoted(at.x[:3], moved)


def as_members(x: Numeric, batch: tuple[int, ...], axes: int) -> Numeric:
    """Makes one axis of those before the last `axes`: the whole batch, or 1 if `x` is shared."""
    tail = (1,) * (axes - x.ndim) + x.shape[-axes:]
    if math.prod(x.shape[:-axes]) == 1:
        return x.reshape((1, *tail))
    return np.broadcast_to(x, batch + tail).reshape((math.prod(batch), *tail))


def solve_tridiagonal(lower: Numeric, diag: Numeric, upper: Numeric, rhs: Numeric) -> Numeric:
    given = {"lower": lower, "diag": diag, "upper": upper, "rhs": rhs}
    x = {name: checks.numeric(name, a) for name, a in given.items()}
    if not x["diag"].ndim and not x["rhs"].ndim:
        raise ValueError(f"diag or rhs must be a list, not both numbers: {diag!r} and {rhs!r}")
    n = x["diag" if x["diag"].ndim else "rhs"].shape[-1]
    checks.integer("the number of equations", n, 1, MOST_EQUATIONS)
    for name, size in zip(given, (n - 1, n, n - 1, n), strict=True):
        if not x[name].ndim:
            x[name] = np.broadcast_to(x[name], size)
        elif x[name].shape[-1] != size:
            raise ValueError(
                f"{name} must have {size} entries along its last axis for {n} equations, not "
                f"{x[name].shape[-1]}"
            )
    batch = checks.broadcast(**{name: np.empty((*a.shape[:-1], 0)) for name, a in x.items()})[:-1]
    if not math.prod(batch):
        return np.zeros((*batch, n))
    return Tridiagonal()(*(as_members(a, batch, 1) for a in x.values())).reshape((*batch, n))
