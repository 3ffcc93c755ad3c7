"""The statistics that skip NaN."""

from collections.abc import Callable
from typing import Any

import numpy as np

from aad._numpy.reductions import gathered
from aad._numpy.registry import implements
from aad._types import Numeric
from aad._values.engine import lift


def _filling(name: str, neutral: float) -> None:
    @implements(f"nan{name}")
    def rule(a: Numeric, **options: Any) -> Numeric:
        return getattr(np, name)(np.where(np.isnan(a), neutral, a), **options)


for _name, _neutral in {"sum": 0, "cumsum": 0, "prod": 1, "cumprod": 1}.items():
    _filling(_name, _neutral)
_filling("argmax", -np.inf)
_filling("argmin", np.inf)


def _masking(name: str) -> None:
    @implements(f"nan{name}")
    def rule(a: Numeric, where: Numeric = True, **options: Any) -> Numeric:
        return getattr(np, name)(a, where=~np.isnan(a) & where, **options)


for _name in ("mean", "var", "std"):
    _masking(_name)


def _extreme(name: str, neutral: float) -> None:
    @implements(f"nan{name}")
    def rule(a: Numeric, axis: Any = None, keepdims: bool = False) -> Numeric:
        result = getattr(np, name)(np.where(np.isnan(a), neutral, a), axis, keepdims=keepdims)
        return np.where(np.all(np.isnan(a), axis, keepdims=keepdims), np.nan, result)


_extreme("max", -np.inf)
_extreme("min", np.inf)


def _row_by_row(of_row: Callable[[Numeric], Numeric], a: Numeric, axis: Any, keep: bool) -> Numeric:
    rows = gathered(lift(a), axis, keep)
    each = []
    for row in rows.reshape(-1, rows.shape[-1]):
        present = ~np.isnan(row)
        each.append(of_row(row[present] if present.any() else row))
    results = np.stack(each, axis=-1)
    return results.reshape(results.shape[:-1] + rows.shape[:-1])


@implements("nanmedian")
def nanmedian(a: Numeric, axis: Any = None, keepdims: bool = False) -> Numeric:
    return _row_by_row(np.median, a, axis, keepdims)


@implements("nanquantile")
def nanquantile(
    a: Numeric, q: Numeric, axis: Any = None, method: Any = "linear", keepdims: bool = False
) -> Numeric:
    return _row_by_row(lambda row: np.quantile(row, q, method=method), a, axis, keepdims)


@implements("nanpercentile")
def nanpercentile(a: Numeric, q: Numeric, **options: Any) -> Numeric:
    return np.nanquantile(a, lift(q) / 100, **options)
