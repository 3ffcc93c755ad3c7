"""np.matrix with recorded entries.

NumPy's own class does each operation on the plain numbers. That gives the result's type and shape,
and a check of the same operation on recorded arrays.
"""

import functools
import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from aad._adapt.holding import Holder, holds, mapped, numbers, stripped
from aad._adapt.refusals import refusal
from aad._adapt.session import succeeded, writable
from aad._types import Numeric
from aad._values.engine import engine_of


class Matrix(Holder):
    ndim, dtype = 2, np.dtype(float)

    def __init__(self, entries: Numeric) -> None:
        self.A, self.shape, self.size = entries, entries.shape, entries.size

    def plain(self) -> Any:
        return np.asarray(stripped(self.A)).view(np.matrix)

    def __len__(self) -> int:
        return len(self.A)

    def __neg__(self) -> "Matrix":
        return Matrix(-self.A)

    def __getitem__(self, index: Any) -> Any:
        return operate("getitem", self, index)

    def __setitem__(self, index: Any, value: Any) -> None:
        value, place = numbers(value), np.broadcast_to(0, self.shape)[index]
        self.A[index] = value.reshape(place.shape) if value.size == place.size else value

    def __getattr__(self, name: str) -> Any:
        if name in _ATTRIBUTES:
            return as_for_matrices(operator.attrgetter(name), _ATTRIBUTES[name], self)
        if name not in _METHODS:
            return super().__getattr__(name)

        def method(x: Any, *args: Any, **kwargs: Any) -> Any:
            return getattr(x, name)(*args, **kwargs)

        return functools.partial(as_for_matrices, method, method, self)


_ATTRIBUTES: dict[str, Callable[[Any], Any]] = {
    "T": np.transpose,
    "I": np.linalg.inv,
    "A1": np.ravel,
}
_METHODS = frozenset("sum mean max min dot copy transpose reshape ravel flatten item trace".split())  # noqa: SIM905


def is_matrix(x: Any) -> bool:
    return isinstance(x, Matrix | np.matrix)


def taking_over(matrix: Any, value: Any) -> Matrix:
    """The recorded matrix that takes a plain one's place when `value` is written to it."""
    entries = writable(np.asarray(matrix), engine_of([numbers(value)]))
    successor: Matrix = succeeded(matrix, Matrix(entries))
    return successor


def _entries(x: Any) -> Any:
    return x.A if is_matrix(x) else x


def as_for_matrices(
    plain: Callable[..., Any], recorded: Callable[..., Any], /, *args: Any, **kwargs: Any
) -> Any:
    expected = plain(*stripped(args), **stripped(kwargs))
    result = recorded(*mapped(_entries, args), **mapped(_entries, kwargs))
    if not holds(result):
        return expected
    if isinstance(result, tuple | list) or np.size(result) != np.size(expected):
        raise refusal("This use of np.matrix")
    result = result.reshape(np.shape(expected))
    if not np.allclose(stripped(result), expected, 1e-9, 1e-11 * np.abs(expected).max(), True):
        raise refusal("This use of np.matrix")
    return Matrix(result) if isinstance(expected, np.matrix) else result


def _product(a: Any, b: Any) -> Numeric:
    a, b = numbers(a), numbers(b)
    return np.atleast_2d(a) @ np.atleast_2d(b) if a.ndim and b.ndim else a * b


#: What an operator means for arrays, where that is not the same operator.
_MEANINGS: dict[str, Callable[..., Numeric]] = {"mul": _product, "pow": np.linalg.matrix_power}


def operate(name: str, *operands: Any) -> Any:
    plain = getattr(operator, f"__{name}__")
    if any(hasattr(x, "tocoo") for x in operands):  # a sparse matrix has rules of its own
        return Matrix(numbers(plain(*map(_entries, operands))))
    return as_for_matrices(plain, _MEANINGS.get(name, plain), *operands)
