"""`x.view(...)` of a recorded array: as complex numbers, as their parts, or as a user's class."""

from typing import Any

import numpy as np

from aad._adapt.refusals import refusal
from aad._values.complex import ComplexEngine, is_complex
from aad._values.engine import doubt


def view(x: Any, dtype: Any = None, type: Any = None) -> Any:  # the names are NumPy's
    if _is_array_class(dtype):
        dtype, type = None, dtype
    x = x if dtype is None else _with_dtype(x, np.dtype(dtype))
    if type not in (None, np.ndarray):
        return _of_class(x, type)
    return x[...] if x.ndim else x


def _is_array_class(kind: Any) -> bool:
    return isinstance(kind, type) and issubclass(kind, np.ndarray)


def _with_dtype(x: Any, dtype: np.dtype[Any]) -> Any:
    """A complex cell is two real ones side by side, as a complex number is, so NumPy does it."""
    if dtype not in (np.float64, np.complex128):
        raise refusal(f"A view as {dtype}")
    if (dtype.kind == "c") == is_complex(x):
        return x
    engine, cells = x._engine, x._cells
    if is_complex(x):
        return engine.base.wrap(cells.view(cells.dtype["real"]))
    return ComplexEngine(engine).wrap(cells.view([("real", cells.dtype), ("imag", cells.dtype)]))


def _of_class(x: Any, kind: Any) -> Any:
    """Only an array of objects can be of that class. It is a copy, so neither may be written to."""
    if is_complex(x) or issubclass(kind, np.matrix | np.ma.MaskedArray | np.recarray):
        raise refusal(f"This view as {kind.__name__}")
    doubt(f"a recorded array became a {kind.__name__}, whose results may be ordinary arrays here")
    objects = np.fromiter(x.reshape(-1), object, x.size).reshape(x.shape)
    objects.setflags(write=False)
    x._layout.setflags(write=False)
    return objects.view(kind)
