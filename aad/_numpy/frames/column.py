"""A recorded vector as a pandas extension array."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.lib.mixins import NDArrayOperatorsMixin
from pandas.api.extensions import ExtensionArray, ExtensionDtype, take
from pandas.api.indexers import check_array_indexer

from aad._types import Numeric
from aad._values.complex import is_complex, lift_any
from aad._values.engine import engine_of, is_random, peek
from aad._values.number import Number
from aad._values.refusals import unsupported


class RecordedDtype(ExtensionDtype):  # type: ignore[misc]
    name, type, na_value = "recorded", Number, np.nan
    _is_numeric = True

    @classmethod
    def construct_array_type(cls) -> Any:
        return Column

    def __eq__(self, other: object) -> bool:
        """NumPy sees an array of objects, and that is where `engine_of` looks for values."""
        return other is np.object_ or bool(super().__eq__(other))

    def __hash__(self) -> int:
        return hash(self.name)

    def _get_common_dtype(self, dtypes: list[Any]) -> Any:
        return self if all(d == self or d.kind in "fiu" for d in dtypes) else None


def _numbers(x: Any) -> Numeric:
    if isinstance(x, pd.Series | pd.Index):
        x = x.array
    if isinstance(x, Column):
        return x.vector
    return lift_any(np.nan if x is None or x is pd.NA else x)


def _unwrapped(x: Any) -> Any:
    if type(x) in (list, tuple):
        return type(x)(map(_unwrapped, x))
    return x.vector if isinstance(x, Column) else x


def _wrapped(x: Any) -> Any:
    if isinstance(x, tuple):
        return tuple(map(_wrapped, x))
    return Column(x) if isinstance(x, Number) and x.ndim == 1 else x


#: pandas' reductions, for the elements that are present.
_REDUCTIONS = {"mean", "median", "min", "max", "sum", "prod", "any", "all", "var", "std"}
#: Each running reduction, and the number that stands in for a missing element.
_RUNNING = {
    "cumsum": (np.add, 0.0),
    "cumprod": (np.multiply, 1.0),
    "cummax": (np.maximum, -np.inf),
    "cummin": (np.minimum, np.inf),
}


class Column(NDArrayOperatorsMixin, ExtensionArray):  # type: ignore[misc]
    """It is also what `series.values` gives, so it has an array's attributes too."""

    dtype = RecordedDtype()
    __array_priority__ = 1000

    def __init__(self, vector: Numeric) -> None:
        self.vector = vector

    @classmethod
    def _from_sequence(cls, scalars: Any, *, dtype: Any = None, copy: bool = False) -> "Column":
        if isinstance(scalars, list | tuple):
            scalars = [np.nan if x is None or x is pd.NA else x for x in scalars]
        return cls(_numbers(scalars).copy())

    @classmethod
    def _concat_same_type(cls, to_concat: Sequence["Column"]) -> "Column":
        return cls(np.concatenate([column.vector for column in to_concat]))

    def __len__(self) -> int:
        return len(self.vector)

    def __iter__(self) -> Iterator[Numeric]:
        yield from self.vector

    @property
    def nbytes(self) -> int:
        return 8 * len(self)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name == "vector":
            raise AttributeError(name)
        return getattr(self.vector, name)

    def _checked(self, index: Any) -> Any:
        return index if isinstance(index, tuple) else check_array_indexer(self, index)

    def __getitem__(self, index: Any) -> Any:
        part = self.vector[self._checked(index)]
        return Column(part) if np.ndim(part) == 1 else part

    def __setitem__(self, index: Any, value: Any) -> None:
        value = _numbers(value)
        if not isinstance(self.vector, Number) and (engine := engine_of([value])):
            self.vector = engine.wrap(engine.cells(self.vector))
        self.vector[self._checked(index)] = value

    def take(self, indices: Any, *, allow_fill: bool = False, fill_value: Any = None) -> "Column":
        positions = take(np.arange(len(self)), indices, allow_fill=allow_fill, fill_value=len(self))
        padded = np.append(self.vector, _numbers(fill_value)) if allow_fill else self.vector
        return Column(padded[positions])

    def copy(self) -> "Column":
        return Column(self.vector.copy())

    def isna(self) -> Any:
        """A NaN on a path is an error of the simulation, so nothing there counts as missing."""
        return np.zeros(len(self), bool) if is_random(self.vector) else np.isnan(self.vector)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        return np.array(self.vector, dtype)

    def to_numpy(self, dtype: Any = None, copy: bool = False, na_value: Any = np.nan) -> Numeric:
        values = self.vector
        if isinstance(na_value, float | int) and not np.isnan(na_value):
            values = np.where(self.isna(), na_value, values)
        return values.astype(dtype or values.dtype, copy=copy)

    def astype(self, dtype: Any, copy: bool = True) -> Any:
        dtype = pd.api.types.pandas_dtype(dtype)
        if isinstance(dtype, RecordedDtype):
            return self.copy() if copy else self
        if not isinstance(dtype, np.dtype):
            raise unsupported(f"Converting a recorded column to {dtype}")
        return _wrapped(self.vector.astype(dtype, copy=copy))

    def __array_ufunc__(self, ufunc: np.ufunc, method: Any, *inputs: Any, **options: Any) -> Any:
        if any(isinstance(x, pd.Series | pd.DataFrame) for x in inputs):
            return NotImplemented
        options = {name: _unwrapped(x) for name, x in options.items()}
        return _wrapped(getattr(ufunc, method)(*_unwrapped(inputs), **options))

    def __array_function__(self, function: Any, types: Any, args: Any, options: Any) -> Any:
        return function(*_unwrapped(args), **{name: _unwrapped(x) for name, x in options.items()})

    def round(self, decimals: int = 0, *args: Any, **kwargs: Any) -> "Column":
        return Column(np.round(self.vector, decimals))

    def map(self, mapper: Any, na_action: Any = None) -> Any:
        results = super().map(mapper, na_action)
        are_numbers = engine_of([results]) and all(np.ndim(x) == 0 for x in results)
        return Column(lift_any(results)) if are_numbers else results

    def _values_for_argsort(self) -> Any:
        np.argsort(self.vector)  # for a tape that notes what its order depends on
        return peek(self.vector)

    def _reduce(
        self, name: str, *, skipna: bool = True, keepdims: bool = False, **options: Any
    ) -> Any:
        if name not in _REDUCTIONS:
            raise unsupported(f"pandas' {name}")
        present = self.vector[~self.isna()] if skipna else self.vector
        spread = {"ddof": options.get("ddof", 1)} if name in ("var", "std") else {}
        if name in ("sum", "prod", "any", "all"):
            fewest = options.get("min_count", 0)
        else:
            fewest = 1 + spread.get("ddof", 0)
        result = getattr(np, name)(present, **spread) if len(present) >= fewest else np.nan
        return _wrapped(np.reshape(result, 1)) if keepdims else result

    def _accumulate(self, name: str, *, skipna: bool = True, **options: Any) -> "Column":
        ufunc, neutral = _RUNNING[name]
        skipped = self.isna() & skipna
        running = ufunc.accumulate(np.where(skipped, neutral, self.vector))
        return Column(np.where(skipped, np.nan, running))

    def _quantile(self, qs: Any, interpolation: Any) -> "Column":
        return Column(np.nanquantile(self.vector, qs, method=interpolation))

    def interpolate(self, *, method: str, index: Any, copy: bool, **options: Any) -> "Column":
        has_limit = options.get("limit") is not None or options.get("limit_area") is not None
        if method not in ("linear", "index", "values") or has_limit or is_complex(self.vector):
            raise unsupported(f"pandas' interpolate with method={method!r}, or with a limit")
        x = np.arange(len(self)) if method == "linear" else np.asarray(index, float)
        missing = self.isna()
        known = np.flatnonzero(~missing)
        filled = self.vector.copy() if copy else self.vector
        if known.size:
            if options["limit_direction"] == "forward":
                missing[: known[0]] = False
            if options["limit_direction"] == "backward":
                missing[known[-1] :] = False
            known = known[np.argsort(x[known])]
            filled[missing] = np.interp(x[missing], x[known], self.vector[known])
        return Column(filled)
