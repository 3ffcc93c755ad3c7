"""What the figures of a curve's table are: discount factors, or zero, par or forward rates."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from aad.extend import Floats, warn_at_caller
from calibration._market.labels import INSTRUMENT
from calibration._market.terms import QUOTE, Terms, bid_and_ask
from calibration._tables.headings import words_of
from calibration._tables.style import settle
from calibration._tables.table import Table
from calibration._tables.units import SAID, bare_numbers, decimals, rate_unit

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
    "quoted": ("mid", "mid rate", "px last", "last", "value", "obs value", "contract rate"),
    "forward": ("forward rate", "forward rates", "forward"),
}
_PHRASES = {
    "zero": "zero|sveny|spot (rates?|curves?|yields?)",
    "forward": "(forward|fwd)s? (rates?|curves?|short end)",
    "discount": "discount factors?",
    "par": "(par|swaps?|ois) (rates?|curves?|yields?)",
}
#: A file's name is weaker evidence.
_HINTS = {"zero": "zeros?|spot", "par": "par|swaps?|ois|treasury|cmt"}
_TREASURY = r"\d+(\.\d)?[ _](Mo|Month|Yr)|DGS\d+(MO)?|BC_\d+(MONTH|YEAR)|SVENPY\d+|RIFLGFC.*"
#: What marks a row as a swap's: a word, ISDA's letter, or Bloomberg's ticker.
_SWAP = r"(?i).*(swap|\b(ois|irs)\b).*|s|(US(SW|SO|OSFR)|EUS[AW]|EESWE|BPSW|JYS[WO]).*"
_FREQUENCIES = {1: "1|1y|12m|annual(ly)?", 2: "2|6m|semi(annual(ly)?)?", 4: "4|3m|quarterly"}


class Figures(NamedTuple):
    kind: str
    values: Floats  # for each row, as decimals
    unit: str  # the file's, in words


def is_treasury(terms: Terms) -> bool:
    """Whether the tenors are spelt as the US Treasury and the Federal Reserve spell them."""
    labels = [terms.whole.header[k] for k in terms.tenors] or terms.table.texts(0)
    are_swaps = terms.whole.matches("swap rate", "swap rates", "bid") or "swap" in _remarks(terms)
    flags = re.IGNORECASE if terms.tenors else 0  # down a column, 2 YR is Bloomberg's spelling
    count = sum(bool(re.fullmatch(_TREASURY, label, flags)) for label in labels)
    return count >= max(len(labels) - 1, 2) and not are_swaps


def _remarks(terms: Terms) -> str:
    """What the file says of its figures, outside their own heading."""
    whole = terms.whole
    texts = [*whole.remarks, whole.style.sheet or "", *(whole.header[k] for k in terms.tenors)]
    for k in whole.matches(*INSTRUMENT, "ticker"):
        texts += [f"{'swap' if re.fullmatch(_SWAP, x) else x} rate" for x in set(whole.texts(k))]
    return " ".join(word for text in texts for word in words_of(re.sub(r"\d", " ", text)))


def _of_longest(terms: Terms, *headings: str) -> str:
    """Deposits have conventions of their own, so those of the longest quote are the swaps'."""
    column = terms.table.match(*headings)
    return "" if column is None else terms.table.rows[int(np.argmax(terms.times))].cells[column]


def stated_frequency(terms: Terms) -> int | None:
    cell = _of_longest(terms, "frequency", "pay frequency", "fixed frequency", "fixed freq type")
    word = "".join(words_of(cell))
    return next((n for n, x in _FREQUENCIES.items() if re.fullmatch(x, word)), None)


def stated_day_count(terms: Terms) -> str | None:
    own = _of_longest(terms, "day count", "day count type", "day count convention")
    text = own or " ".join(terms.table.remarks)
    return "act/360" if re.search(r"\ba(ct|ctual)?[ /_]?360", text, re.IGNORECASE) else None


def _kind_in(text: str, patterns: dict[str, str]) -> str | None:
    return next((kind for kind, x in patterns.items() if re.search(rf"\b({x})\b", text)), None)


def _unstated_kind(terms: Terms, is_quoted: bool) -> str:
    """Of rates whose heading does not say. Those that the market quotes are par rates."""
    stated = _kind_in(_remarks(terms), _PHRASES)
    if stated and (terms.tenors or stated in ("par", "zero")):
        return stated
    if terms.table.matches("yield vol", "short rate vol", "yield volatility"):
        return "zero"
    hinted = _kind_in(" ".join(words_of(Path(terms.whole.path).stem)), _HINTS)
    if terms.tenors and (hinted or is_treasury(terms)):
        return hinted or "par"
    kind = "par" if is_quoted or terms.tenors or is_treasury(terms) else "zero"
    is_sure = is_quoted and not terms.table.matches("value", "obs value")
    if hinted != kind and (hinted or (kind == "par" and not is_sure)):
        warn_at_caller(
            f"{terms.whole.path} does not say what its rates are, and they are read as {kind} "
            f"rates. If that is wrong, {settle('curve_kind', 'zero', 'par')}"
        )
    return kind


def _columns(table: Table) -> tuple[str, list[int]]:
    """The best that there are, with their key in _COLUMNS."""
    found = {kind: table.match(*names) for kind, names in _COLUMNS.items()}
    options = [(kind, [k]) for kind, k in found.items() if k is not None]
    if sides := bid_and_ask(table, "rate"):
        options.insert(len(options) - (found["forward"] is not None), ("quoted", sides))
    if not options:
        raise table.lacks("rate", "'zero_rate', 'par_rate' or 'discount_factor'")
    asked = table.style.curve_kind

    def rank(option: tuple[str, list[int]]) -> tuple[bool, bool, bool]:
        kind, positions = option
        is_other = asked is not None and kind not in (asked, "", "quoted")
        return table.header[positions[0]] not in table.named, is_other, asked not in (None, kind)

    return min(options, key=rank)


def _factors(terms: Terms, position: int) -> Floats:
    table = terms.table
    factors = table.numbers_or_gaps(position)
    factors[(terms.times == 0) & (factors == 0)] = 1  # a row of zeros often stands for today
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
    from_conventions = (0.005 + own**2 * np.maximum(times, 1)) * times  # day counts, compounding
    if (far := gaps > 1e-4 + from_conventions).any():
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
        factors = _factors(terms, positions[0])
        return Figures(kind, _beside_rates(terms, factors) if headed == kind else factors, "")
    # The Bank of England's `years:` are in percent, and so are the Treasury's two decimals.
    bare = bare_numbers(table, positions[0])
    is_printed = bool(terms.tenors) and is_treasury(terms) and (np.round(bare, 2) == bare).all()
    if (is_printed or terms.whole.header[0].endswith(":")) and not style.rate_unit:
        table = table.with_style(rate_unit="percent")
    columns, unit = decimals(table, positions, "rate_unit", rate_unit, "rates")
    how = " as the mids of bids and asks" * (len(columns) == 2)
    return Figures(kind, np.mean(columns, axis=0), f"{SAID[unit]}{how}")
