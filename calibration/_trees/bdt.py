"""Fitting a Black-Derman-Toy tree to a term structure."""

import math
from dataclasses import dataclass, field
from functools import partial
from os import PathLike
from typing import Any

import numpy as np

from aad._internal import noted
from aad.extend import STEP, Numeric, checks, finer
from calibration._saved import loads_kind, save_model
from calibration._trees.backward import solve_backward
from calibration._trees.parametric import Polynomials
from calibration._trees.targets import check_tree, targets
from calibration._trees.term_structure import TermStructure
from pricers import BDTTree, Curve
from pricers._internal import SolvedTree

METHODS = "forward", "backward"


@dataclass(frozen=True, eq=False, repr=False)
class BDTFit(BDTTree):
    """A `pricers.BDTTree` that remembers what it was fitted to.

    `newton_steps` has each period's count. It is None for a parametric fit.
    """

    newton_steps: Any = field(kw_only=True)
    _quotes: TermStructure = field(kw_only=True)
    _form: Polynomials | None = field(kw_only=True)

    def _curve_depths(self, times: Numeric) -> Numeric:
        """So that a quote between two of the tree's dates is repriced, and gets its Greek."""
        quotes = self._quotes
        if self._form or quotes.maturities is None:
            return None
        return quotes.periods.depths(np.interp(times, quotes.maturities, quotes.yields), times)

    def save(self, path: str | PathLike[str]) -> None:
        """Write it as JSON, for `calibration.load_model`.

        Args:
            path: The file to write, whole or not at all.
        """
        fields = {name: getattr(self, name) for name in ("log_medians", "vols", "newton_steps")}
        fields |= {"quotes": vars(self._quotes), "form": self._form and vars(self._form)}
        save_model(path, "bdt", fields)


@loads_kind("bdt")
def _load(log_medians: Any, vols: Any, newton_steps: Any, quotes: Any, form: Any) -> BDTFit:
    quotes = TermStructure(**quotes)
    if newton_steps is not None:
        newton_steps = np.array([checks.integer("newton_steps", n, 0, 1000) for n in newton_steps])
    form = None if form is None else Polynomials(**form)
    fit = BDTFit(
        log_medians, vols, quotes.dt, newton_steps=newton_steps, _quotes=quotes, _form=form
    )
    if fit.periods != len(quotes.times):
        raise ValueError(f"its tree has {fit.periods} periods, and its quotes {len(quotes.times)}")
    return fit


def fitted(quotes: TermStructure, form: Polynomials | None, method: str = "forward") -> BDTFit:
    dt, steps = quotes.dt, None
    if form:
        tree = form.fit(quotes)
        logs, vols = tree.log_medians, tree.vols
    else:
        unknowns = 1 if quotes.yield_vols is None else 2
        solver = solve_backward if method == "backward" else None
        kernel = SolvedTree(unknowns, partial(check_tree, quotes=quotes), solver)
        centres, gaps = kernel(*targets(quotes))
        logs, vols, steps = centres - math.log(dt), gaps / math.sqrt(dt), kernel.newton_steps
    return BDTFit(logs, vols, dt, newton_steps=steps, _quotes=quotes, _form=form)


def _period(dt: float, yields: Numeric, maturities: Numeric, compounding: Any) -> float:
    """A comparison may halve it, unless the quotes' dates or compounding are counted in periods."""
    dated = isinstance(yields, Curve) or not (maturities is None or compounding is None)
    return dt / 2 if dated and finer(STEP) == 2 else dt


@noted
def fit_bdt(
    yields: Numeric,
    yield_vols: Numeric = None,
    dt: float = 1.0,
    *,
    short_rate_vols: Numeric = None,
    maturities: Numeric = None,
    compounding: int | str | None = None,
    method: str = "forward",
) -> BDTFit:
    """The Black-Derman-Toy tree that matches zero-coupon yields and their vols.

    If no tree fits, `aad.ConvergenceError` names the period.

    Args:
        yields: The yields, as decimals a year, for the end of each period. Or a `pricers.Curve`,
            such as `fit_curve` gives: the tree then runs to its last time, and there is one vol for
            all its times or one for each.
        yield_vols: Their lognormal vols, as decimals a year: one for all, or one for each yield. A
            zero of one period has no vol, so without `maturities` the first may be left out.
        dt: The length of a period, in years.
        short_rate_vols: The short rate's own vols, in place of `yield_vols`.
        maturities: The quotes' times, in years, if there is not one for each period. The quotes are
            then linear in between and flat outside, and the tree ends at the last.
        compounding: How many times a year the yields compound, or "continuous". None is once a
            period.
        method: "forward" induction, or "backward", an O(n^3) cross-check.
    """
    checks.choice("method", method, METHODS)
    dt = _period(dt, yields, maturities, compounding)
    quotes = TermStructure(yields, yield_vols, short_rate_vols, dt, maturities, compounding)
    return fitted(quotes, None, method)


@noted
def fit_parametric_bdt(
    yields: Numeric,
    yield_vols: Numeric,
    dt: float = 1.0,
    *,
    maturities: Numeric = None,
    compounding: int | str | None = None,
    rate_degree: int = 3,
    vol_degree: int = 1,
    vol_weight: Numeric = 0.1,
) -> BDTFit:
    """The smooth tree that comes closest to the quotes, by least squares.

    Its log median rate and log vol are polynomials in time. It serves for noisy quotes, which an
    exact tree would follow or fail on.

    Args:
        yields: Zero-coupon yields, as decimals a year, as for `fit_bdt`.
        yield_vols: Their lognormal vols, as decimals a year.
        dt: The length of a period, in years.
        maturities: The quotes' times, in years, if there is not one for each period.
        compounding: How many times a year the yields compound, or "continuous". None is once a
            period.
        rate_degree: The degree of the polynomial for the log median rate.
        vol_degree: The degree of that for the log vol.
        vol_weight: The factor on an error in a yield's vol, where that on an error in a yield is 1.
    """
    checks.lifted("yield_vols", yield_vols)
    dt = _period(dt, yields, maturities, compounding)
    quotes = TermStructure(yields, yield_vols, None, dt, maturities, compounding)
    return fitted(quotes, Polynomials(rate_degree, vol_degree, vol_weight))
