"""The one reader of interest rate curves: discount factors, and zero, par or forward rates."""

import datetime
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

import pricers
from aad.extend import Floats, Numeric
from calibration._market.bootstrap import fit_curve
from calibration._market.curve_figures import (
    Figures,
    figures_of,
    is_treasury,
    stated_day_count,
    stated_frequency,
)
from calibration._market.picking import Choice
from calibration._market.rates.curve import SplineCurve
from calibration._market.reading import Reading, naming
from calibration._market.terms import Terms, describe, in_time_order, read_terms
from calibration._tables.style import Style
from calibration._tables.table import Source
from calibration._tables.units import SAID, decimals, rate_unit
from pricers import Curve

_NAMES = "name", "curve", "curve name", "currency", "ccy", "country", "instrument fm"
_SANE_FORWARDS = -0.1, 1.5


@dataclass(frozen=True, eq=False)
class CurveQuotes:
    """What a file of a curve holds: `values` at increasing `maturities`, in years.

    `kind` is "discount" for discount factors, "zero" for continuous zero rates, or "par" for par
    rates that pay `frequency` times a year and accrue 365 days to a year. Rates are decimals.
    `date` is the file's own, if it has one, and `notes` say what was understood.
    """

    maturities: Floats
    values: Numeric
    kind: str
    frequency: int = 1
    date: datetime.date | None = None
    notes: tuple[str, ...] = ()

    def curve(self, values: Numeric = None) -> pricers.DiscountCurve:
        """The curve, with flat forward rates between the maturities.

        Args:
            values: Figures of the same kind, in place of the file's. Recorded ones give Greeks to
                the quotes.
        """
        values = self.values if values is None else values
        if self.kind == "par":
            return fit_curve(self.maturities, values, self.frequency)
        zeros = -np.log(values) / self.maturities if self.kind == "discount" else values
        return pricers.DiscountCurve(self.maturities, zeros)

    def _smooth(self) -> Curve:
        """A spline, unless it is of par rates, which only their own bootstrap reprices."""
        if self.kind == "par":
            return self.curve()
        is_zero = self.kind == "zero"
        discounts = np.exp(-self.values * self.maturities) if is_zero else self.values
        return SplineCurve(self.maturities, discounts)


def _check_forwards(quotes: CurveQuotes) -> None:
    curve = quotes.curve()
    forwards = np.diff(curve.rates * curve.times, prepend=0.0) / np.diff(curve.times, prepend=0.0)
    long_enough = np.diff(curve.times, prepend=0.0) > 0.2  # or rounding is enough to do it
    wild = long_enough & ((forwards < _SANE_FORWARDS[0]) | (forwards > _SANE_FORWARDS[1]))
    if wild.any():
        k = int(np.argmax(wild))
        raise ValueError(
            f"the forward rate up to {curve.times[k]:.4g} years would be {forwards[k]:,.0%}, which "
            "is absurd. Check that row, and the units of the times and the rates"
        )


def curve_quotes(terms: Terms, figures: Figures, reading: Reading) -> CurveQuotes:
    style, kind = terms.table.style, figures.kind
    if kind == "discount":
        today = (terms.times == 0) & (np.abs(figures.values - 1) > 1e-9)
        terms.table.refuse(today, 0, "is today, whose discount factor must be 1")
    times, values = in_time_order(terms, figures.values, reading)
    frequency = style.curve_frequency or stated_frequency(terms) or (2 if is_treasury(terms) else 1)
    often = {1: "once", 2: "twice"}.get(frequency, f"{frequency} times")
    rates = f"{figures.unit} ({values[0]:.2%} to {values[-1]:.2%})"
    if kind == "discount":
        what = "discount factors"
    elif kind == "par":
        basis = style.day_count or stated_day_count(terms) or "act/365"
        values = values * (365 / 360 if basis == "act/360" else 1)
        what = f"par rates, {rates}, paid {often} a year on {basis}"
    elif kind == "forward":  # instantaneous ones, straight between the times
        means = (values + np.append(values[0], values[:-1])) / 2
        values = np.cumsum(means * np.diff(times, prepend=0.0)) / times
        what = f"instantaneous forward rates, {rates}"
    elif style.curve_frequency:
        values = frequency * np.log1p(values / frequency)
        what = f"zero rates, {rates}, compounded {often} a year"
    else:
        what = f"{'zero-coupon yields' if kind == 'yield' else 'continuous zero rates'}, {rates}"
    notes = (describe(terms, what, times, reading),)
    kind = kind if kind in ("par", "discount") else "zero"
    return CurveQuotes(times, values, kind, frequency, terms.date, notes)


def curve_terms(source: Source, style: Style, reading: Reading) -> Terms:
    return read_terms(source, style, reading, Choice(_NAMES, "curve_name", style.curve_name))


def read_dividends(source: Source, style: Style) -> CurveQuotes:
    """Continuous yields. They come in lumps, so their forward rates are not checked."""
    reading, style = Reading(), replace(style, curve_kind=None, curve_frequency=None)
    terms = read_terms(source, style, reading, Choice((), "curve_name", None))
    table, names = terms.table, ("dividend", "dividend yield", "div yield", "q")
    if (position := table.match(*names)) is None:
        return curve_quotes(terms, figures_of(terms), reading)
    (yields,), unit = decimals(table, [position], "rate_unit", rate_unit, "dividend yields")
    return curve_quotes(terms, Figures("zero", yields, SAID[unit]), reading)


def read_curve(path: Source, **style: Any) -> CurveQuotes:
    """A curve's quotes, as `CurveQuotes`, whose `.curve()` gives the curve.

    The table has a row for each maturity, or a row for each day with tenors for headings, of which
    `date` picks one. It holds discount factors, or zero, par or forward rates. A curve whose
    forward rates leave -10% to 150% is refused.

    Args:
        path: A text file, a workbook or a DataFrame.
        **style: The keywords for what a table leaves unclear: those of `read_quotes`, `curve_name`
            (one of several), `curve_kind` ("zero", "par", "forward" or "discount"),
            `curve_frequency` (the payments a year of par rates, or the compounding of zero rates)
            and `day_count` ("act/365" or "act/360").
    """
    reading = Reading()
    terms = curve_terms(path, Style.of(**style), reading)
    quotes = curve_quotes(terms, figures_of(terms), reading)
    with naming(terms.table):
        _check_forwards(quotes)
    return quotes


def read_discount_curve(path: Source, decimal: str | None = None, **style: Any) -> Curve:
    """As `read_curve`, but gives the curve itself.

    That is a `SplineCurve` through the discount factors or zero rates, or for par rates what
    `fit_curve` gives.

    Args:
        path: A text file, a workbook or a DataFrame.
        decimal: The decimal mark, "." or ",", if the numbers do not show it.
        **style: The other keywords of `read_curve`.
    """
    return read_curve(path, decimal=decimal, **style)._smooth()
