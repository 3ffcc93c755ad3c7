"""A Series and a DataFrame that NumPy's functions, and our own, take as recorded arrays."""

import operator
from typing import Any

import numpy as np
import pandas as pd

from aad._numpy.frames.column import Column, RecordedDtype
from aad._pandas.labels import is_labelled, same_labels
from aad._types import Numeric
from aad._values.array import Array
from aad._values.complex import lift_any
from aad._values.engine import doubt, engine_of
from aad._values.refusals import unsupported

#: NumPy hands these to a pandas object's own methods, so their results keep its labels.
_BY_PANDAS = {
    getattr(np, name)
    for name in """sum prod mean std var min max amin amax any all cumsum cumprod clip round around
    argmax argmin argsort squeeze transpose take repeat flip""".split()  # noqa: SIM905
}
_OF_ARRAYS = {"value", "reshape", "ravel", "flatten", "flat", "diagonal", "trace", "tolist", "mT"}


def _holds_columns(x: Any) -> bool:
    dtypes = [x.dtypes] if x.ndim == 1 else x.dtypes
    return any(isinstance(dtype, RecordedDtype) for dtype in dtypes)


def _holds_only_numbers(frame: Any) -> bool:
    return all(map(pd.api.types.is_numeric_dtype, frame.dtypes))


def unlabelled(x: Any) -> Any:
    """The array in a Series, a DataFrame or a `Column`. Anything else stays as it is."""
    if type(x) in (list, tuple):
        return type(x)(map(unlabelled, x))
    if isinstance(x, Column):
        return x.vector
    if not is_labelled(x):
        return x
    if not _holds_columns(x):
        return (pd.Series if x.ndim == 1 else pd.DataFrame).to_numpy(x)
    if x.ndim == 1:
        return x.array.vector
    if not _holds_only_numbers(x):
        return np.stack([np.asarray(column.astype(object)) for _, column in x.items()]).T
    return np.stack([lift_any(unlabelled(column)) for _, column in x.items()]).T


def labelled(values: Numeric, like: Any) -> Any:
    if like.ndim == 1:
        return RecordedSeries(values, like.index, name=like.name)
    return RecordedFrame(values, like.index, like.columns)


def as_column(values: Numeric) -> Any:
    """For pandas' own arithmetic, which works on one column, or on several floats at once."""
    doubt("a pandas object met a recorded value")
    if values.ndim > 1 and isinstance(values, Array):
        raise unsupported("This method of a DataFrame of floats", "Write frame = frame * x")
    return Column(values) if isinstance(values, Array) else values


def _product(a: Any, b: Any) -> Any:
    """An array has no labels to align, so the product keeps those of the axis that is left."""
    result = unlabelled(a) @ unlabelled(b)
    if isinstance(a, pd.DataFrame):
        return (RecordedSeries if result.ndim == 1 else RecordedFrame)(result, a.index)
    if isinstance(b, pd.DataFrame) and result.ndim == 1:
        return RecordedSeries(result, b.columns)
    if isinstance(b, pd.DataFrame) and result.ndim == 2:
        return RecordedFrame(result, columns=b.columns)
    return result


def call_ufunc(ufunc: np.ufunc, method: str, inputs: Any, options: dict[str, Any]) -> Any:
    """For a recorded value and a pandas object. Two pandas objects are aligned by pandas itself."""
    doubt("a pandas object met a recorded value")
    labels = [x for x in inputs if is_labelled(x)]
    if labels and ufunc is np.matmul and not options:
        return _product(*inputs)
    if not all(x.ndim == labels[0].ndim and same_labels(x, labels[0]) for x in labels):
        raise unsupported(f"{ufunc.__name__} of pandas objects that differ", "Align them first")
    result = getattr(ufunc, method)(*unlabelled(inputs), **options)
    if not labels or method != "__call__":
        return result

    def relabelled(x: Numeric) -> Any:
        return labelled(x, labels[0]) if x.shape == labels[0].shape else x

    return tuple(map(relabelled, result)) if ufunc.nout > 1 else relabelled(result)


def call_function(function: Any, args: Any, options: dict[str, Any]) -> Any:
    if function in _BY_PANDAS and args and is_labelled(args[0]):
        first = args[0]
        if engine_of([*args[1:], *options.values()]):  # such as the bound of np.clip
            first = first.astype(RecordedDtype())
        return function.__wrapped__(first, *args[1:], **options)
    return function(*unlabelled(args), **{name: unlabelled(x) for name, x in options.items()})


class _Recorded:
    """Where pandas would raise an error and an array would not, these act as the array does."""

    ndim: int
    axes: list[Any]

    def __array_function__(self, function: Any, types: Any, args: Any, options: Any) -> Any:
        return call_function(function, args, options)

    @property
    def values(self) -> Numeric:
        return unlabelled(self) if _holds_columns(self) else super().values  # type: ignore[misc]

    def __getattr__(self, name: str) -> Any:
        try:
            return super().__getattr__(name)  # type: ignore[misc]
        except AttributeError:
            if name not in _OF_ARRAYS:
                raise
        return getattr(unlabelled(self), name)

    def __getitem__(self, key: Any) -> Any:
        try:
            return super().__getitem__(key)  # type: ignore[misc]
        except (KeyError, ValueError, pd.errors.InvalidIndexError) as error:
            labels = self.axes[-1]
            counts = isinstance(labels, pd.RangeIndex) and labels.equals(pd.RangeIndex(len(labels)))
            may_be_a_label = not counts and labels.inferred_type not in ("string", "datetime64")
            if may_be_a_label and not isinstance(key, tuple):
                raise
            try:
                return unlabelled(self)[key]
            except IndexError:
                raise error from None

    def _arith_method(self, other: Any, op: Any) -> Any:
        if isinstance(other, np.ndarray) and other.ndim > self.ndim:
            return op(unlabelled(self), other)
        return super()._arith_method(other, op)  # type: ignore[misc]

    def _inplace_method(self, other: Any, op: Any) -> Any:
        """pandas calls its own method, which would not pass the turn to a recorded operand."""
        return super()._inplace_method(other, getattr(operator, op.__name__))  # type: ignore[misc]


class RecordedSeries(_Recorded, pd.Series):  # type: ignore[misc]
    __pandas_priority__ = pd.Series.__pandas_priority__ + 1

    def __init__(self, data: Any = None, *args: Any, **options: Any) -> None:
        if isinstance(data, Array) and data.ndim == 1:
            data = Column(data)
        super().__init__(data, *args, **options)

    _constructor = property(lambda self: RecordedSeries)
    _constructor_expanddim = property(lambda self: RecordedFrame)


class RecordedFrame(_Recorded, pd.DataFrame):  # type: ignore[misc]
    __pandas_priority__ = pd.DataFrame.__pandas_priority__ + 1

    def __init__(self, data: Any = None, index: Any = None, columns: Any = None, **options: Any):
        if not (isinstance(data, Array) and data.ndim == 2):
            super().__init__(data, index, columns, **options)
            return
        super().__init__(dict(enumerate(map(Column, data.T))), index)
        if columns is not None:
            self.columns = columns

    _constructor = property(lambda self: RecordedFrame)
    _constructor_sliced = property(lambda self: RecordedSeries)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        """pandas would turn the columns into objects for a ufunc of two arguments."""
        if _holds_columns(self) and sum(map(is_labelled, inputs)) == 1 and not options:
            return call_ufunc(ufunc, method, inputs, options)
        return super().__array_ufunc__(ufunc, method, *inputs, **options)

    @property
    def dtype(self) -> Any:
        """Where `engine_of` looks."""
        if not _holds_columns(self):
            raise AttributeError("dtype")
        return RecordedDtype()

    def to_numpy(self, dtype: Any = None, *args: Any, **options: Any) -> Numeric:
        if not _holds_columns(self):
            return super().to_numpy(dtype, *args, **options)
        if dtype in (None, object) and not _holds_only_numbers(self):
            return unlabelled(self)
        columns = [column.to_numpy(dtype, *args, **options) for _, column in self.items()]
        return np.stack(columns).T
