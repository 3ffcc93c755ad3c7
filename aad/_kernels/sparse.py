"""A sparse linear system, solved by SuperLU. Its adjoint is a solution of the transposed system."""

from typing import Any

import numpy as np

from aad._errors import SingularError
from aad._types import Floats, Numeric
from aad._values.kernel import Kernel
from aad._values.point import PerArgument, Point

Indices = np.ndarray[Any, Any]


class SparseSolve(Kernel):
    """Y with A Y = B, from A's entries at these rows and columns, and B[equation, system]."""

    name = "a sparse solve"

    def __init__(self, rows: Indices, columns: Indices, size: int) -> None:
        self._rows, self._columns, self._size = rows, columns, size
        self._factored: tuple[bytes, Any] = b"", None
        self._transposed: SparseSolve | None = None

    def _matrix(self, entries: Floats) -> Any:
        from scipy.sparse import csc_matrix

        return csc_matrix((entries, (self._rows, self._columns)), (self._size, self._size))

    def forward(self, *x: Floats) -> Floats:
        from scipy.sparse.linalg import splu

        entries, b = x
        key, factors = self._factored  # a time-stepping loop solves with one matrix many times
        if key != entries.tobytes():
            try:
                factors = splu(self._matrix(entries))
            except RuntimeError:
                raise SingularError("the sparse matrix is singular") from None
            self._factored = entries.tobytes(), factors
        return np.asarray(factors.solve(b))

    def _in_lanes(self, entries: Numeric, b: Numeric) -> Numeric:
        columns = np.moveaxis(b, 0, -1)
        solved = self(entries, columns.reshape(self._size, -1))
        return np.moveaxis(solved.reshape(columns.shape), -1, 0)

    def adjoint(self, at: Point, y_b: Numeric) -> PerArgument:
        if self._transposed is None:
            self._transposed = SparseSolve(self._columns, self._rows, self._size)
        b_b = self._transposed._in_lanes(at.x[0], y_b)
        if not at.varies[0]:
            return [None, b_b]
        return [-np.sum(b_b[:, self._rows] * at.y[self._columns], axis=-1), b_b]

    def tangent(self, at: Point, x_d: PerArgument) -> Floats:
        entries_d, b_d = x_d
        moved: Numeric = 0.0 if b_d is None else b_d
        if entries_d is not None:
            moved = moved - np.stack([self._matrix(lane) @ at.y for lane in entries_d])
        return np.asarray(self._in_lanes(at.x[0], moved))
