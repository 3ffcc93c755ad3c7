"""What the figures of a curve's table are: discount factors, or zero, par or forward rates."""

import re
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from aad._types import Floats
from aad._warnings import warn_at_caller
from calibration._market.terms import QUOTE, Terms
from calibration._tables.headings import words_of
from calibration._tables.style import settle
from calibration._tables.table import Table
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


class Figures(NamedTuple):
    kind: str
    values: Floats  # for each row, as decimals
    unit: str  # the file's, in words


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


def figures_of(terms: Terms) -> Figures:
    table, style = terms.table, terms.table.style
    headed, positions = _columns(table)
    kind = style.curve_kind or headed
    if kind in ("", "quoted"):
        first = table.numbers(positions[0], gaps=True)[np.argsort(terms.times)]
        falls_from_1 = terms.tenors and 0.9 < first[0] <= 1 and (np.diff(first) < 0).all()
        kind = "discount" if falls_from_1 else _unstated_kind(terms, headed == "quoted")
    if kind == "discount":
        factors = _factors(table, positions[0])
        return Figures(kind, _beside_rates(terms, factors) if headed == kind else factors, "")
    is_official = is_treasury(terms) or terms.whole.header[0].endswith(":")
    if terms.tenors and is_official and not style.rate_unit:  # as the Bank of England's `years:`
        table = replace(table, style=replace(style, rate_unit="percent"))
    columns, unit = decimals(table, positions, "rate_unit", rate_unit, "rates")
    how = " as the mids of bids and asks" * (len(columns) == 2)
    return Figures(kind, np.mean(columns, axis=0), f"{SAID[unit]}{how}")
