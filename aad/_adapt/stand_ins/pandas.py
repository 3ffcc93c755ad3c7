"""Methods of pandas that a recorded column cannot give by itself.

pandas does each on the plain numbers first, which gives the labels, the missing values and a check.
"""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from aad._adapt.holding import frames, holds, mapped, numbers, stripped
from aad._adapt.opaque import agrees, substituted
from aad._adapt.refusals import refusal
from aad._adapt.session import current
from aad._adapt.table import replaces
from aad._pandas import labels, recorded
from aad._types import Numeric

Original = Callable[..., Any]

_ARITHMETIC = "add sub mul div truediv pow radd rsub rmul rdiv rtruediv rpow"


def _like(expected: Any, values: Numeric, original: Original) -> Any:
    """`values` with the labels of pandas' own result, which they must match."""
    values = np.where(
        np.isnan(np.asarray(expected)), np.nan, np.reshape(values, np.shape(expected))
    )
    if not agrees(stripped(values), np.asarray(expected)):
        raise refusal(f"pandas' {original.__qualname__} with these options or missing values")
    return recorded.frames().labelled(values, expected) if labels.is_labelled(expected) else values


@replaces("pandas.Series", f"{_ARITHMETIC} clip fillna where mask")
@replaces("pandas.DataFrame", f"{_ARITHMETIC} clip fillna where mask")
def _with_recorded_columns(original: Original, x: Any, /, *args: Any, **kwargs: Any) -> Any:
    if not holds(args, kwargs):
        return original(x, *args, **kwargs)
    if kwargs.get("inplace"):
        raise refusal(f"pandas' {original.__name__} of a recorded value in place")
    given, named = mapped(frames().as_operand, (args, kwargs))
    return frames().as_result(original(frames().all_recorded(x), *given, **named))


@replaces("pandas", "Series DataFrame")
def _made(original: Original, /, *args: Any, dtype: Any = None, **kwargs: Any) -> Any:
    given, named = mapped(frames().as_operand, (args, kwargs))
    made = frames().as_result(original(*given, **named))
    return made if dtype is None else _astype(type(made).astype, made, dtype)


@replaces("pandas.Series", "astype")
def _astype(original: Original, x: Any, /, dtype: Any, **options: Any) -> Any:
    is_float = not isinstance(dtype, dict) and frames().pd.api.types.is_float_dtype(dtype)
    if is_float and holds(x):
        return frames().as_floats(x)
    return frames().as_result(original(x, dtype, **options))


@replaces("pandas.DataFrame", "insert")
def _insert(original: Original, frame: Any, loc: int, column: Any, value: Any) -> None:
    frames().write(frame, column, value)
    frame = current(frame)
    original(frame, loc, column, frame.pop(column))


@replaces("pandas.Series", "dot __matmul__ __rmatmul__")
@replaces("pandas.DataFrame", "dot __matmul__ __rmatmul__")
def _dot(original: Original, x: Any, other: Any) -> Any:
    expected = original(stripped(x), stripped(other))
    a, b = (other, x) if original.__name__ == "__rmatmul__" else (x, other)
    if labels.is_labelled(a) and labels.is_labelled(b):
        b = b.reindex(a.axes[-1])
    return _like(expected, numbers(a) @ numbers(b), original)


@replaces("pandas.Series", "cov corr")
@replaces("pandas.DataFrame", "cov corr")
def _covariance(original: Original, x: Any, /, *args: Any, **kwargs: Any) -> Any:
    """Each pair of columns counts the rows in which neither is missing."""
    expected = original(stripped(x), *stripped(args), **stripped(kwargs))
    if x.ndim == 1:
        pairs = [tuple(map(numbers, x.align(args[0] if args else kwargs["other"], join="inner")))]
    else:
        columns = [numbers(x[name]) for name in expected.columns]
        pairs = [(first, second) for first in columns for second in columns]
    function: Any = np.corrcoef
    if original.__name__ == "cov":
        function = functools.partial(np.cov, ddof=kwargs.get("ddof", 1))
    present = [~np.isnan(a + b) for a, b in pairs]
    values = [function(a[rows], b[rows])[0, 1] for (a, b), rows in zip(pairs, present, strict=True)]
    return _like(expected, numbers(values), original)


@replaces("pandas.api.typing.Rolling", "sum mean median min max var std", always=True)
@replaces("pandas.api.typing.Expanding", "sum mean median min max var std", always=True)
def _over_windows(original: Original, window: Any, /, *args: Any, **kwargs: Any) -> Any:
    if not holds(window.obj):
        return original(window, *args, **kwargs)
    expected = original(substituted(stripped, window), *args, **kwargs)
    options = {"ddof": args[0]} if args and original.__name__ in ("var", "std") else kwargs
    rows = [numbers(getattr(part, original.__name__)(**options)) for part in window]
    return _like(expected, numbers(rows), original)
