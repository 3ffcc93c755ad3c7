"""Arrays of differentiable numbers, with NumPy's indexing, views and aliasing."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from aad._errors import PathDependenceError, TapeError
from aad._types import Cells, Numeric
from aad._values import snapshots
from aad._values.engine import Engine, Value, doubt, engine_of, is_random, large
from aad._values.number import Number
from aad._values.refusals import conversion_error

_FEW_ENTRIES = 4  # a table has one entry, at most, for so many look-ups


def _in_place(name: str) -> Callable[[Any, Any], Any]:
    def method(self: Any, other: Any) -> Any:
        result = getattr(self, name)(other)
        return result if result is NotImplemented else self._take_result(result)

    return method


def checked_index(index: Any) -> Any:
    parts = index if type(index) is tuple else (index,)
    for part in parts:
        if isinstance(part, Value):
            if is_random(part):
                raise PathDependenceError(
                    "an index or a mask that differs from path to path cannot pick elements. "
                    "Use aad.where(condition, a, b)"
                )
            raise IndexError("an index must be an integer or a mask; use int(x) or x.astype(int)")
    return index


class Array(Number):
    __slots__ = ("_engine", "_storage")
    dtype = np.dtype(np.float64)  # not on scalars: np.mean([x, y]) would cast its result to it

    def __init__(self, engine: Engine, cells: Cells) -> None:
        self._engine = engine
        self._storage = cells

    @property
    def _cells(self) -> Cells:
        return self._storage

    _layout = _cells

    @property
    def shape(self) -> tuple[int, ...]:
        return self._storage.shape

    @property
    def ndim(self) -> int:
        return self._storage.ndim

    @property
    def size(self) -> int:
        return self._storage.size

    def __len__(self) -> int:
        return len(self._storage)

    def __iter__(self) -> Iterator[Numeric]:
        return map(self._engine.wrap, self._storage)

    def __getitem__(self, index: Any) -> Numeric:
        if type(index) is int:
            return self._engine.wrap(self._storage[index])
        cells = self._storage[checked_index(index)]
        is_table = cells.size > _FEW_ENTRIES * self._storage.size
        if is_table and cells.size >= self._engine.large_from:
            return self._looked_up(index, cells)
        return self._engine.wrap(cells)

    def _looked_up(self, index: Any, cells: Cells) -> Numeric:
        found = large().looked_up(self._engine, self, index)
        return self._engine.wrap(cells) if found is None else found

    def __setitem__(self, index: Any, value: Numeric) -> None:
        if isinstance(index, Number) and is_random(index) and np.ndim(value) == 0:
            if index.shape != self.shape:
                raise IndexError(f"a mask of shape {index.shape} does not fit shape {self.shape}")
            index, value = ..., np.where(index, value, self)
        other = engine_of([value])
        if other is not None and other.rank > self._engine.rank:
            if self._is_real and isinstance(value, Number) and not value._is_real:
                self[index] = value.astype(float)  # which warns, as NumPy does
                return
            raise TapeError(
                "this array was made outside the function that a solver or a simulation is "
                "recording, so it cannot hold that function's values. Make it inside, with "
                "aad.array(a) or aad.zeros, or write a = a + x for a += x"
            )
        self._storage[checked_index(index)] = self._engine.contents(value)
        if snapshots.live:
            snapshots.refresh(self._storage)

    def _take_result(self, result: Numeric) -> "Array":
        if np.broadcast_shapes(np.shape(result), self.shape) != self.shape:
            raise ValueError(f"a result of shape {np.shape(result)} does not fit {self.shape}")
        self[...] = result
        return self

    __iadd__, __isub__ = _in_place("__add__"), _in_place("__sub__")
    __imul__, __itruediv__ = _in_place("__mul__"), _in_place("__truediv__")
    __ipow__, __imod__ = _in_place("__pow__"), _in_place("__mod__")
    __ifloordiv__, __imatmul__ = _in_place("__floordiv__"), _in_place("__matmul__")
    __iand__, __ior__ = _in_place("__and__"), _in_place("__or__")
    __ixor__ = _in_place("__xor__")

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray[Any, Any]:
        """An object array of scalars. It cannot be a view, so np.asarray's is read-only."""
        if dtype is not None and np.dtype(dtype) != np.object_:
            raise conversion_error(f"Putting a {type(self).__name__} in a {np.dtype(dtype)} array")
        if copy is False:
            raise ValueError(f"a {type(self).__name__} cannot become an ndarray without a copy")
        doubt("a recorded array became a NumPy array of objects")
        flat = np.fromiter(self.ravel(), object, self.size)
        objects = flat.reshape(self.shape)
        if not copy:
            objects.flags.writeable = False
            snapshots.follow(flat, self._engine, self._storage)
        return objects

    def __contains__(self, item: Numeric) -> bool:
        return bool(np.any(self == item))

    @property
    def mT(self) -> Numeric:
        return self.swapaxes(-1, -2)

    @property
    def flat(self) -> Iterator[Numeric]:
        elements: Iterator[Numeric] = iter(self.flatten())
        return elements

    def fill(self, value: Numeric) -> None:
        self[...] = value

    def sort(self, *args: Any, **kwargs: Any) -> None:
        self[...] = np.sort(self, *args, **kwargs)

    def tolist(self) -> list[Any]:
        return [row.tolist() if self.ndim > 1 else row for row in self]
