"""The one reader of interest rate curves: discount factors, and zero, par or forward rates."""

import datetime
import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

import pricers
from aad._types import Floats, Numeric
from aad._warnings import warn_at_caller
from calibration._market.bootstrap import fit_curve
from calibration._market.rates.curve import Curve, SplineCurve
from calibration._market.reading import Reading, naming
from calibration._market.terms import QUOTE, Terms, describe, in_time_order, read_terms
from calibration._tables.headings import words_of
from calibration._tables.style import Style, settle
from calibration._tables.table import Source, Table
from calibration._tables.units import SAID, decimals, rate_unit

_COLUMNS = {
    "discount": ("discount factor", "discount", "df", "discounts", "discount factors", "dfs"),
    "zero": (
        *("zero rate", "zero", "zero rates", "zero yield", "spot rate", "spot rates", "spot"),
        *("zero coupon rate", "zero coupon yield", "zero cpn yield", "zc rate", "zc"),
    ),
    "par": (
        *("par rate", "par rates", "par yield", "par", "swap rate", "swap rates", "swap"),
        *("par swap rate", "market rate", "ois rate", "ois"),
    ),
    "": ("rate", "yield", "rates", "yields", "interest rate", "r", "risk free rate", QUOTE),
    "quoted": ("mid", "mid rate", "px last", "last", "value"),
    "forward": ("forward rate", "forward rates", "forward"),
}
_TITLES = {
    "forward": {"forward", "forwards", "fwd", "fwds"},
    "discount": {"discount"},
    "zero": {"zero", "spot"},
    "par": {"par", "swap", "swaps", "ois", "treasury", "cmt", "sofr"},
}
_TREASURY = re.compile(r"\d+(\.\d)? (Mo|Month|Yr)|DGS\d+(MO)?|BC_\d+(MONTH|YEAR)|SVENPY\d+")
_NAMES = "name", "curve", "curve name", "currency", "ccy"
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
        """With flat forward rates between the maturities. Recorded `values`, in place of the
        file's, give Greeks to the quotes."""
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


def is_treasury(terms: Terms) -> bool:
    """Whether the tenors are spelt as the US Treasury and the Federal Reserve spell them."""
    labels = [terms.whole.header[k] for k in terms.tenors] or terms.table.texts(0)
    return sum(bool(_TREASURY.fullmatch(x)) for x in labels) >= max(len(labels) - 1, 2)


def _titled(words: set[str]) -> str | None:
    return next((kind for kind, marks in _TITLES.items() if words & marks), None)


def _unstated_kind(terms: Terms, is_quoted: bool) -> str:
    """Of rates whose heading does not say. Those that the market quotes are par rates."""
    whole = terms.whole
    texts = [*whole.remarks, whole.style.sheet or "", *(whole.header[k] for k in terms.tenors)]
    texts += [
        x for k in whole.matches("instrument", "instrument type", "type") for x in whole.texts(k)
    ]
    words = {word for text in texts for word in words_of(re.sub(r"\d", " ", text))}
    if is_treasury(terms):
        return "par"
    if titled := "zero" if "sveny" in words else _titled(words):
        return titled if terms.tenors or titled in ("par", "zero") else "zero"
    kind = "par" if is_quoted or terms.tenors else "zero"
    named = _titled(set(words_of(Path(whole.path).stem)))
    if terms.tenors and named:
        return named
    if terms.tenors or (named in ("par", "zero") and named != kind):
        warn_at_caller(
            f"{whole.path} does not say what its rates are, and they are read as {kind} rates. If "
            f"that is wrong, {settle('curve_kind', 'zero', 'par')}"
        )
    return kind


def _columns(table: Table) -> tuple[str, list[int]]:
    """The best that there are, with their key in _COLUMNS."""
    found = {kind: table.match(*names) for kind, names in _COLUMNS.items()}
    options = [(kind, [k]) for kind, k in found.items() if k is not None]
    bid, ask = table.match("bid", "bid rate"), table.match("ask", "offer", "ask rate")
    if bid is not None and ask is not None:
        options.insert(len(options) - (found["forward"] is not None), ("quoted", [bid, ask]))
    if not options:
        raise table.lacks("rate", "'zero_rate', 'par_rate' or 'discount_factor'")
    asked = table.style.curve_kind

    def rank(option: tuple[str, list[int]]) -> tuple[bool, bool, bool]:
        kind, positions = option
        is_other = asked is not None and kind not in (asked, "", "quoted")
        return table.header[positions[0]] not in table.named, is_other, asked not in (None, kind)

    return min(options, key=rank)


def _factors(table: Table, position: int) -> Floats:
    factors = table.numbers_or_gaps(position)
    why = "is not a discount factor, which is above 0 and below 2, on a notional of 1"
    table.refuse((factors <= 0) | (factors >= 2), position, why)
    return factors


def _beside_rates(terms: Terms, factors: Floats) -> Floats:
    """Discount factors, checked against the zero rates of the same table if it has any. Rates that
    agree to the factors' last digit are the more exact."""
    table, times = terms.table, terms.times
    position = table.match(*_COLUMNS["zero"], "rate")
    if position is None:
        return factors
    rates = table.numbers(position, gaps=True)
    own = min((rates, rates / 100), key=lambda x: np.nansum(np.abs(x * times + np.log(factors))))
    gaps = np.abs(own * times + np.log(factors))
    is_rounded = (np.round(factors, 5) == factors).all()
    if is_rounded and (gaps * factors < 5.1e-5).all():
        return np.asarray(np.exp(-own * times))
    if (far := gaps > 1e-4 + (0.005 + own**2 * np.maximum(times, 1)) * times).any():
        k = int(np.argmax(far))
        warn_at_caller(
            f"{table.path}, line {table.rows[k].line}: the discount factor, which is used, gives a "
            f"rate of {-np.log(factors[k]) / max(times[k], 1e-9):.2%}, but "
            f"{table.header[position]!r} has {own[k]:.2%}. To use that column, "
            + settle("curve_kind", "zero")
        )
    return factors


def _figures(terms: Terms) -> tuple[str, Floats, str]:
    """What the rows hold, their figures as decimals, and the figures' unit in words."""
    table, style = terms.table, terms.table.style
    headed, positions = _columns(table)
    kind = style.curve_kind or headed
    if kind in ("", "quoted"):
        first = table.numbers(positions[0], gaps=True)[np.argsort(terms.times)]
        falls_from_1 = terms.tenors and 0.9 < first[0] <= 1 and (np.diff(first) < 0).all()
        kind = "discount" if falls_from_1 else _unstated_kind(terms, headed == "quoted")
    if kind == "discount":
        factors = _factors(table, positions[0])
        return kind, _beside_rates(terms, factors) if headed == kind else factors, ""
    is_official = is_treasury(terms) or terms.whole.header[0].endswith(":")
    if terms.tenors and is_official and not style.rate_unit:  # as the Bank of England's `years:`
        table = replace(table, style=replace(style, rate_unit="percent"))
    columns, unit = decimals(table, positions, "rate_unit", rate_unit, "rates")
    how = " as the mids of bids and asks" * (len(columns) == 2)
    return kind, np.mean(columns, axis=0), f"{SAID[unit]}{how}"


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


def curve_quotes(terms: Terms, reading: Reading, checked: bool = True) -> CurveQuotes:
    style = terms.table.style
    kind, figures, unit = _figures(terms)
    if kind == "discount":
        today = (terms.times == 0) & (np.abs(figures - 1) > 1e-9)
        terms.table.refuse(today, 0, "is today, whose discount factor must be 1")
    times, values = in_time_order(terms, figures, reading)
    frequency = style.curve_frequency or (2 if is_treasury(terms) else 1)
    what, levels = "discount factors", f" ({values[0]:.2%} to {values[-1]:.2%})"
    if kind == "par":
        basis = style.day_count or "act/365"
        values = values * (365 / 360 if basis == "act/360" else 1)
        often = {1: "once", 2: "twice"}.get(frequency, f"{frequency} times")
        what = f"par rates, {unit}{levels}, paid {often} a year on {basis}, bootstrapped"
    elif kind == "forward":  # instantaneous ones, straight between the times
        means = (values + np.append(values[0], values[:-1])) / 2
        kind, values = "zero", np.cumsum(means * np.diff(times, prepend=0.0)) / times
        what = f"instantaneous forward rates, {unit}{levels}"
    elif kind == "zero" and style.curve_frequency:
        values = frequency * np.log1p(values / frequency)
        what = f"zero rates, {unit}{levels}, with {frequency} compoundings a year"
    elif kind == "zero":
        what = f"continuous zero rates, {unit}{levels}"
    notes = (describe(terms, what, times, reading),)
    quotes = CurveQuotes(times, values, kind, frequency, terms.date, notes)
    if checked:
        with naming(terms.table):
            _check_forwards(quotes)
    return quotes


def read_curve_quotes(source: Source, style: Style, name: str | None = None) -> CurveQuotes:
    reading = Reading()
    return curve_quotes(read_terms(source, style, reading, _NAMES, name), reading)


def read_dividends(source: Source, style: Style) -> CurveQuotes:
    """Continuous yields. Parity's can jump, so their forward rates are not checked."""
    reading, style = Reading(), replace(style, curve_kind=None, curve_frequency=None)
    terms = read_terms(source, style, reading)
    if (own := terms.table.match("dividend", "dividend yield", "div yield", "q")) is not None:
        unit = terms.table.unit(own)
        header = [
            f"zero rate {unit or ''}".strip() if k == own else x
            for k, x in enumerate(terms.table.header)
        ]
        terms = terms._replace(table=replace(terms.table, header=header, named=[header[own]]))
    return curve_quotes(terms, reading, checked=False)


def read_curve(path: Source, *, name: str | None = None, **style: Any) -> CurveQuotes:
    """A curve's quotes from a text file, a workbook or a DataFrame. `.curve()` gives the curve.

    The table has a row for each maturity, or a row for each day with tenors for headings, of which
    `date` picks one. It holds discount factors, or zero, par or forward rates. `name` picks one of
    several curves. Besides those of `read_quotes`, the keywords for what a table leaves unclear
    are `curve_kind` ("zero", "par", "forward" or "discount"), `curve_frequency` (the payments a
    year of par rates, or the compounding of zero rates) and `day_count` ("act/365" or "act/360").
    """
    return read_curve_quotes(path, Style.of(**style), name)


def read_discount_curve(path: Source, decimal: str | None = None, **style: Any) -> Curve:
    """As `read_curve`, but gives the curve itself: a `SplineCurve` through the discount factors or
    zero rates, or for par rates what `fit_curve` gives."""
    return read_curve(path, decimal=decimal, **style)._smooth()
