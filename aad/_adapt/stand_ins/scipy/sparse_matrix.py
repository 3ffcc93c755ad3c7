"""A sparse matrix whose entries may be recorded. Where they stand is plain."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from aad._adapt.holding import Holder, numbers, stripped
from aad._adapt.matrix import Matrix
from aad._adapt.refusals import refusal
from aad._kernels.sparse import Indices, SparseSolve
from aad._types import Numeric


def is_sparse(x: Any) -> bool:
    return isinstance(x, Sparse) or hasattr(x, "tocoo")


def _group_sums(groups: Indices, count: int, values: Numeric) -> Numeric:
    """For each of `count` groups, the sum of its values. `groups` is sorted."""
    place = np.arange(len(groups)) - np.searchsorted(groups, groups)
    members = np.full((count, place.max(initial=0) + 1), len(groups))
    members[groups, place] = np.arange(len(groups))
    return np.concatenate([values, np.zeros((1, *values.shape[1:]))])[members].sum(axis=1)


class Sparse(Holder):
    """It stands for every format. As in SciPy, `*` is the matrix product unless `is_array`."""

    ndim, dtype = 2, np.dtype(float)

    def __init__(
        self, rows: Indices, columns: Indices, data: Numeric, shape: Any, is_array: bool = False
    ) -> None:
        """Entries in one place are added."""
        self.shape, self.is_array = (int(shape[0]), int(shape[1])), is_array
        places = np.asarray(rows, np.int64) * self.shape[1] + np.asarray(columns, np.int64)
        order = np.argsort(places, kind="stable")
        self._places, groups = np.unique(places[order], return_inverse=True)
        is_unique = len(self._places) == len(places)
        self._data = (
            data[order] if is_unique else _group_sums(groups, len(self._places), data[order])
        )
        self._written: dict[int, Numeric] = {}  # gathered, because loops write one at a time
        self._solver: SparseSolve | None = None

    @classmethod
    def of(cls, x: Any) -> Sparse:
        """From one of SciPy's, or from a dense matrix."""
        if isinstance(x, Sparse):
            return x
        if is_sparse(x):
            coo = x.tocoo()
            return cls(coo.row, coo.col, numbers(coo.data), x.shape, "array" in type(x).__name__)
        x = np.atleast_2d(numbers(x))
        rows, columns = np.nonzero(x if isinstance(x, np.ndarray) else np.ones(x.shape))
        return cls(rows, columns, x[rows, columns], x.shape)

    @classmethod
    def from_bands(cls, bands: Numeric, offsets: Iterable[int], shape: Any) -> Sparse:
        """As LAPACK and spdiags store them: each entry is in the column that it belongs to."""
        band, columns = np.indices(bands.shape)
        rows = columns - np.array(list(offsets))[band]
        inside = (rows >= 0) & (rows < shape[0]) & (columns < shape[1])
        return cls(rows[inside], columns[inside], bands[inside], shape)

    def entries(self) -> tuple[Indices, Indices, Numeric]:
        """Rows, columns and values, row by row."""
        if self._written:
            places = np.concatenate([list(self._written), self._places])
            data = np.concatenate([numbers(list(self._written.values())), self._data])
            self._places, latest = np.unique(places, return_index=True)
            self._data, self._written, self._solver = data[latest], {}, None
        return *np.divmod(self._places, self.shape[1]), self._data

    def plain(self) -> Any:
        from scipy import sparse

        rows, columns, data = self.entries()
        kind = sparse.csr_array if self.is_array else sparse.csr_matrix
        return kind((stripped(data), (rows, columns)), self.shape)

    def _with(self, rows: Indices, columns: Indices, data: Numeric, shape: Any = None) -> Sparse:
        return Sparse(rows, columns, data, shape or self.shape, self.is_array)

    def copy(self, *_: Any, **__: Any) -> Sparse:
        return self._with(*self.entries())

    tocsr = tocsc = tolil = tocoo = todia = todok = asformat = astype = __copy__ = __deepcopy__ = (
        copy
    )

    def transpose(self) -> Sparse:
        rows, columns, data = self.entries()
        return self._with(columns, rows, data, self.shape[::-1])

    T = property(transpose)

    def _at(self, rows: Indices, columns: Indices) -> Numeric:
        data = np.append(self.entries()[2], 0.0)
        wanted = rows * self.shape[1] + columns
        found = np.searchsorted(self._places, wanted)
        return data[np.where(np.append(self._places, -1)[found] == wanted, found, -1)]

    def toarray(self, order: Any = None) -> Numeric:
        return self._at(*np.indices(self.shape))

    def _dense(self, entries: Numeric) -> Any:
        return entries if self.is_array else Matrix(entries)

    def todense(self) -> Any:
        return self._dense(self.toarray())

    def sum(self, axis: int | None = None) -> Any:
        if axis is None:
            return self.entries()[2].sum()
        sums = np.ones(self.shape[0]) @ self if axis in (0, -2) else self @ np.ones(self.shape[1])
        return sums if self.is_array else Matrix(np.expand_dims(sums, axis))

    def _diagonal_places(self, k: int) -> tuple[Indices, Indices]:
        rows = np.arange(max(0, -k), min(self.shape[0], self.shape[1] - k))
        return rows, rows + k

    def diagonal(self, k: int = 0) -> Numeric:
        return self._at(*self._diagonal_places(k))

    def setdiag(self, values: Any, k: int = 0) -> None:
        values, (rows, columns) = numbers(values), self._diagonal_places(k)
        count = min(len(values), len(rows)) if values.ndim else len(rows)
        self[rows[:count], columns[:count]] = values[:count] if values.ndim else values

    def _chosen(self, index: Any) -> tuple[Indices, Indices]:
        rows, columns = (
            np.broadcast_to(axis, self.shape) for axis in np.indices(self.shape, sparse=True)
        )
        return rows[index], columns[index]

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, tuple) and all(isinstance(part, int | np.integer) for part in index):
            rows, columns = self._chosen(index)
            place = int(rows * self.shape[1] + columns)
            return self._written[place] if place in self._written else self._at(rows, columns)
        return rearranged(lambda positions: positions(self).tocsr()[index])

    def getrow(self, row: int) -> Any:
        return self[[row], :]

    def getcol(self, column: int) -> Any:
        return self[:, [column]]

    def eliminate_zeros(self) -> None:
        """A recorded zero may have a derivative, so it stays."""

    sum_duplicates = sort_indices = eliminate_zeros

    def __setitem__(self, index: Any, value: Any) -> None:
        rows, columns = self._chosen(index)
        value = numbers(value.toarray() if is_sparse(value) else value)
        value = value.reshape(np.shape(rows)) if value.size == np.size(rows) else value
        places = np.ravel(rows * self.shape[1] + columns).tolist()
        self._written.update(
            zip(places, np.ravel(np.broadcast_to(value, np.shape(rows))), strict=True)
        )

    def __add__(self, other: Any) -> Any:
        if not is_sparse(other):
            if np.ndim(other) == 0 and other == 0:
                return self.copy()
            return self._dense(self.toarray() + numbers(other))
        if other.shape != self.shape:
            raise ValueError("inconsistent shapes")
        pairs = zip(self.entries(), Sparse.of(other).entries(), strict=True)
        return self._with(*map(np.concatenate, pairs))

    __radd__ = __add__

    def __neg__(self) -> Any:
        return self.multiply(-1.0)

    def __sub__(self, other: Any) -> Any:
        return self + -other

    def __rsub__(self, other: Any) -> Any:
        return -self + other

    def multiply(self, other: Any) -> Sparse:
        rows, columns, data = self.entries()
        if is_sparse(other):
            return self._with(rows, columns, data * Sparse.of(other)._at(rows, columns))
        return self._with(
            rows, columns, data * np.broadcast_to(numbers(other), self.shape)[rows, columns]
        )

    def __mul__(self, other: Any) -> Any:
        return self.multiply(other) if self.is_array else self.dot(other)

    def __rmul__(self, other: Any) -> Any:
        is_number = not is_sparse(other) and np.ndim(other) == 0
        return self.multiply(other) if self.is_array or is_number else self.__rmatmul__(other)

    def power(self, n: Any) -> Sparse:
        rows, columns, data = self.entries()
        return self._with(rows, columns, data**n)

    def __pow__(self, n: Any) -> Any:
        if self.is_array:
            return self.power(n)
        if n < 1:
            raise refusal("A power of a sparse matrix below 1")
        return self if n == 1 else self @ self ** (n - 1)

    def __truediv__(self, other: Any) -> Sparse:
        return self.multiply(1 / numbers(other))

    def dot(self, other: Any) -> Any:
        return (
            self.multiply(other) if not is_sparse(other) and np.ndim(other) == 0 else self @ other
        )

    def __matmul__(self, other: Any) -> Any:
        other = Sparse.of(other) if is_sparse(other) else numbers(other)
        if other.shape[0] != self.shape[1]:
            raise ValueError(f"dimension mismatch: {self.shape} and {other.shape}")
        rows, columns, data = self.entries()
        if not isinstance(other, Sparse):
            terms = (data if other.ndim == 1 else data[:, None]) * other[columns]
            return _group_sums(rows, self.shape[0], terms)
        their_rows, their_columns, their_data = other.entries()
        first, last = (np.searchsorted(their_rows, columns + k) for k in (0, 1))
        mine = np.repeat(np.arange(len(rows)), last - first)
        theirs = first[mine] + np.arange(len(mine)) - np.searchsorted(mine, mine)
        products = data[mine] * their_data[theirs]
        return self._with(
            rows[mine], their_columns[theirs], products, (self.shape[0], other.shape[1])
        )

    def __rmatmul__(self, other: Any) -> Any:
        return Sparse.of(other) @ self if is_sparse(other) else (self.T @ numbers(other).T).T

    def solve(self, rhs: Any, trans: str = "N") -> Numeric:
        """So a copy of the matrix stands for its factors too."""
        if trans != "N":
            return self.T.solve(rhs)
        rows, columns, data = self.entries()
        b = numbers(rhs)
        if self.shape != (len(b), len(b)):
            raise ValueError(f"a matrix of shape {self.shape} cannot solve for {b.shape}")
        self._solver = self._solver or SparseSolve(rows, columns, len(b))
        return self._solver(data, b.reshape(len(b), -1)).reshape(b.shape)


def rearranged(operation: Callable[[Callable[[Any], Any]], Any]) -> Any:
    """For what only moves entries about, which SciPy can do to their positions.

    `operation` gets a function that turns an array or a matrix into a plain one of positions.
    """
    from scipy import sparse

    values = [np.zeros(1)]

    def positions(x: Any) -> Any:
        if x is None:
            return x
        if is_sparse(x):
            matrix = Sparse.of(x)
            rows, columns, data = matrix.entries()
            kind = sparse.coo_array if matrix.is_array else sparse.coo_matrix
            return kind((positions(data), (rows, columns)), matrix.shape)
        x, first = numbers(x), sum(map(len, values))
        values.append(np.ravel(x))
        return np.arange(first, first + x.size, dtype=float).reshape(x.shape)[()]

    result = operation(positions)
    if not is_sparse(result):
        picked = np.concatenate(values)[np.asarray(result).astype(int)]
        return Matrix(picked) if isinstance(result, np.matrix) else picked
    if result.ndim != 2:
        raise refusal("A sparse array of one dimension")
    moved = Sparse.of(result)
    rows, columns, places = moved.entries()
    return moved._with(rows, columns, np.concatenate(values)[places.astype(int)])
