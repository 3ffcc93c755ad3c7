"""pandas objects in adapted code. Importing this module imports pandas.

`aad._numpy.frames` has the Series and DataFrames that hold recorded columns. pandas makes plain
ones, with recorded numbers as objects. So each result is converted, and each frame written to.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from aad._adapt.session import current, succeeded
from aad._numpy.frames.column import Column
from aad._numpy.frames.containers import RecordedFrame, RecordedSeries
from aad._pandas.labels import is_labelled
from aad._values.array import Array
from aad._values.engine import lift
from aad._values.number import Scalar


def _arrays(x: Any) -> list[Any]:
    if not is_labelled(x):
        return [x]
    if x.ndim == 1:
        return [x.array]
    return [x.iloc[:, k].array for k, dtype in enumerate(x.dtypes) if dtype.kind == "O"]


def contents(x: Any) -> list[Any]:
    """The vectors of its recorded columns, and its recorded numbers among other objects."""
    found = []
    for array in _arrays(x):
        if isinstance(array, Column):
            found.append(array.vector)
        elif getattr(array.dtype, "numpy_dtype", None) == np.object_:
            found.extend(item for item in array if isinstance(item, Scalar))
    return found


def _by_column(change: Callable[[Any], Any], x: Any, series: Any, frame: Any) -> Any:
    """A Series or a DataFrame like `x`. `change` gets each column's position and array."""
    if x.ndim == 1:
        return series(change((0, x.array)), x.index, name=x.name, copy=False)
    columns = {k: change((k, column.array)) for k, (_, column) in enumerate(x.items())}
    kinds = {k: pd.Series(array, dtype=array.dtype, copy=False) for k, array in columns.items()}
    made = frame(kinds, index=range(len(x)))
    made.index, made.columns = x.index, x.columns
    return made


def plain(x: Any, strip: Callable[[Any], Any]) -> Any:
    def without_derivatives(column: tuple[int, Any]) -> Any:
        array = column[1]
        if isinstance(array, Column):
            return strip(array.vector)
        return np.array([*map(strip, array)], object) if contents(array) else array

    if not is_labelled(x):
        return strip(x.vector)
    return _by_column(without_derivatives, x, pd.Series, pd.DataFrame)


def _are_numbers(array: Any) -> bool:
    return all(isinstance(item, Scalar | float | int | np.number) for item in array)


def recorded(x: Any, positions: Any = ()) -> Any:
    """With recorded columns for those that hold recorded numbers, or floats at these positions."""

    def converted(column: tuple[int, Any]) -> Any:
        k, array = column
        if isinstance(array, Column):
            return array
        if (k in positions and array.dtype.kind == "f") or (
            contents(array) and _are_numbers(array)
        ):
            return Column(lift(np.array(array)))
        return array

    return _by_column(converted, x, RecordedSeries, RecordedFrame)


def all_recorded(x: Any) -> Any:
    """For an operation between its numbers and recorded ones."""
    return recorded(x, range(1 if x.ndim == 1 else x.shape[1]))


def as_floats(x: Any) -> Any:
    """x.astype(float), in which None is a missing number."""

    def converted(column: tuple[int, Any]) -> Any:
        array = column[1]
        return Column._from_sequence(list(array)) if contents(array) else array.astype(float)

    return _by_column(converted, x, RecordedSeries, RecordedFrame)


def as_result(x: Any) -> Any:
    if not is_labelled(x) or not (found := contents(x)):
        return x
    is_ready = isinstance(x, RecordedSeries | RecordedFrame)
    return x if is_ready and not any(isinstance(item, Scalar) for item in found) else recorded(x)


def as_operand(x: Any) -> Any:
    """pandas takes a recorded vector as an extension array, and a matrix as one of objects."""
    if not isinstance(x, Array):
        return x
    return Column(x.copy()) if x.ndim == 1 else np.array(x)


def is_target(x: Any) -> bool:
    """A Series, a DataFrame, or the `.loc`, `.iloc`, `.at` or `.iat` of one."""
    return is_labelled(x) or type(x).__module__ == "pandas.core.indexing"


def _positions(frame: Any, indexer: str | None, index: Any) -> Any:
    """Of the columns that a write goes into, as opposed to replacing or adding."""
    everything = np.arange(frame.shape[1] if frame.ndim == 2 else 1)
    if frame.ndim == 2 and indexer is None:
        is_mask = isinstance(index, slice) or (is_labelled(index) and index.ndim == 2)
        return everything if is_mask else ()
    if frame.ndim == 1 or not isinstance(index, tuple):
        return everything
    columns = pd.Series(everything, frame.columns)
    try:
        return np.atleast_1d(
            (columns.iloc if indexer in ("iloc", "iat") else columns.loc)[index[-1]]
        )
    except KeyError:
        return everything


def write(target: Any, index: Any, value: Any) -> None:
    """target[index] = value. A frame that cannot hold the value is succeeded by one that can."""
    indexer = None if is_labelled(target) else target.name
    frame = current(target if indexer is None else target.obj)
    positions = _positions(frame, indexer, index)
    dtypes = [frame.dtype] if frame.ndim == 1 else list(frame.dtypes)
    if not isinstance(frame, RecordedSeries | RecordedFrame):
        frame = succeeded(frame, recorded(frame.copy(), positions))
    elif any(dtypes[k].kind == "f" for k in positions):
        frame._update_inplace(recorded(frame, positions))
    (frame if indexer is None else getattr(frame, indexer))[index] = as_operand(value)
    if as_result(frame) is not frame:
        frame._update_inplace(recorded(frame))
