"""Taking pandas' labels off arrays and putting them back."""

import sys
from typing import Any

import numpy as np

from aad._types import Floats


def is_labelled(x: Any) -> bool:
    """Whether x is a Series or a DataFrame. Nobody has one before importing pandas."""
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(x, (pandas.Series, pandas.DataFrame))


def is_from_pandas(x: Any) -> bool:
    """The same, or the array of a recorded Series."""
    return is_labelled(x) or type(x).__module__ == "aad._numpy.frames.column"


def as_result(values: Floats, given: Any) -> Any:
    """An ordinary Series or DataFrame with the labels of `given`."""
    pandas = sys.modules["pandas"]
    return (pandas.Series if given.ndim == 1 else pandas.DataFrame)(values, *given.axes)


def as_plain(x: Any) -> Any:
    """An array, unless x has labels."""
    return x if is_labelled(x) else np.asarray(x)


def same_labels(first: Any, second: Any) -> bool:
    """True too if either has none."""
    if not (is_labelled(first) and is_labelled(second)):
        return True
    return all(mine.equals(theirs) for mine, theirs in zip(first.axes, second.axes, strict=False))


def in_order_of(given: Any, x: Any, name: str) -> Any:
    """A direction or a seed, matched to `given` by label if both have labels."""
    if same_labels(given, x):
        return x
    if [set(axis) for axis in given.axes] != [set(axis) for axis in x.axes]:
        raise ValueError(f"{name} must have the labels {given.axes}, not {x.axes}")
    return x.reindex_like(given)
