"""Where a table of caps or swaptions has its quotes: in one column, or in a grid."""

import re
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from aad.extend import Floats
from calibration._tables.headings import parse_heading, singular_words, words_of
from calibration._tables.numbers import is_number, parse_label
from calibration._tables.table import Table
from calibration._tables.times import in_years, per_year, years_in
from calibration._tables.units import in_unit

EXPIRY = (
    *("expiry", "expiration", "option maturity", "option expiry", "option tenor", "option term"),
    *("expiries", "exp"),
)
LENGTH = (
    *("length", "swap length", "swap tenor", "tenor", "swap term", "underlying tenor", "tail"),
    *("swap maturity", "maturity", "time", "term", "cap maturity", "cap tenor", "years"),
)
VOL = (
    *("black vol", "normal vol", "vol", "volatility", "implied vol", "flat vol", "flat vols"),
    *("vols", "atm vol", "market vol", "cap vol", "caplet vol", "swaption vol", "lognormal vol"),
    *("implied volatility", "black volatility", "normal volatility", "atm normal vol", "nvol"),
    *("bp vol", "bachelier vol", "iv"),
)
_KNOWN = "strike", "price", "name", "frequency", "date", "notional"
_OTHER = re.compile(r".*(rates?|discounts?|factors?|vols?|atm.*|strike|stk|fwd|forward)|df")
_PAIR = re.compile(r"(\d+(?:\.\d+)? ?[dwmy][kor]?)\s*(?:x|into|[-_/*\u00d7])?\s*(\d+ ?[my]r?)")
#: Bloomberg's USSV0C10 is a Black vol of 3Mx10Y, and its USSN015 a normal one of 1Yx5Y.
TICKER = re.compile(
    r"[A-Z]{2}S(?P<type>[VN])(?:(?P<whole>\d\d)|(?P<years>\d)(?P<months>[A-L]))(?P<length>\d\d?)\b"
)


class Layout(NamedTuple):
    """Each of `columns` holds a quote for each row. The others broadcast to [row, column]."""

    table: Table
    columns: list[int]
    expiries: Floats
    lengths: Floats
    strikes: Floats  # NaN at the money


def _words(table: Table, *others: str) -> set[str]:
    """Of the title, the corner and these other texts."""
    return singular_words(table.header[0], *table.remarks, *others)


def _pair(label: str) -> list[float | None]:
    """The expiry and the length in a name such as 1Yx5Y or a ticker, or nothing."""
    if ticker := TICKER.match(label):
        months = " ABCDEFGHIJKL".index(ticker["months"] or " ")
        return [int(ticker["whole"] or ticker["years"]) + months / 12, int(ticker["length"])]
    match = _PAIR.fullmatch(label.casefold())
    return [in_years(part, ".") for part in match.groups()] if match else []


def paired_headings(table: Table) -> dict[int, list[float | None]]:
    return {k: pair for k, heading in enumerate(table.header) if (pair := _pair(heading))}


def _paired_labels(table: Table) -> Floats | None:
    """[row, 2], from a column of such names."""
    columns = (list(map(_pair, table.texts(k))) for k in range(table.width))
    return next((np.array(pairs) for pairs in columns if all(pairs)), None)


def _refuse_hidden_expiries(table: Table, *understood: int) -> None:
    used = {*understood, *table.matches(*_KNOWN, *VOL)}
    for k in set(range(table.width)) - used:
        is_other = _OTHER.fullmatch(parse_heading(table.header[k]).stem) or not table.header[k]
        times = [in_years(cell, table.decimal) for cell in table.texts(k)]
        if not is_other and None not in times:
            heading = table.header[k]
            raise ValueError(
                f"{table.path} has no column 'expiry', so it would be read as caps. If {heading!r} "
                f"holds expiries, use {table.flag('expiry', heading)}, and otherwise "
                + table.flag("ignore", heading)
            )


def _terms(table: Table, position: int, tenor: float) -> tuple[Floats, Floats]:
    """Each row's expiry and length. A table with no expiries is one of caps."""
    expiry, length = table.match(*EXPIRY), table.match(*LENGTH)
    words = _words(table, table.header[position])
    if expiry is None and table.match("maturity") is not None and table.match("tenor") is not None:
        expiry = table.match("maturity") if "cap" not in words else None
    if expiry is not None and length is not None:
        return years_in(table, expiry), years_in(table, length)
    if (pairs := _paired_labels(table)) is not None:
        return pairs[:, 0], pairs[:, 1]
    only = length if expiry is None else expiry
    if only is None or (length is None and not words & {"cap", "caplet"}):
        raise table.lacks("length", "'length', of each swap or cap")
    times = years_in(table, only)
    if "caplet" in words and "cap" not in words:
        if expiry is None:
            raise table.lacks("expiry", "'expiry', at which each caplet fixes")
        return times, np.full(len(times), tenor)
    _refuse_hidden_expiries(table, only)
    return np.zeros(len(times)), times


def _strikes(table: Table) -> Floats:
    strikes = np.full(len(table.rows), np.nan)
    if (position := table.match("strike", "strike rate", "strikes")) is None:
        return strikes
    if (is_given := np.array(table.words(position)) != "atm").any():
        unit = table.style.rate_unit or "decimal"
        strikes[is_given] = in_unit(table.with_rows(is_given), position, unit)
    why = 'is not a decimal (5% is 0.05). If it is in percent, use --columns "strike %=HEADING"'
    table.refuse(np.abs(strikes) > 0.3, position, why)
    return strikes


def _at_the_money(table: Table) -> Table:
    """Of a cube whose strikes are offsets from the money, the rows where those are 0."""
    offset = table.match("offset", "strike offset", "strike spread", "relative strike", "moneyness")
    if offset is None:
        return table
    at_zero = [x == "atm" or parse_label(x, table.decimal) == 0 for x in table.words(offset)]
    if not any(at_zero):
        raise ValueError(f"{table.path} has no quote at the money, where the offset is 0")
    return table.with_rows(at_zero)


def long_layout(table: Table, position: int, tenor: float) -> Layout:
    table = _at_the_money(table)
    terms = *_terms(table, position, tenor), _strikes(table)
    return Layout(table, [position], *(x[:, None] for x in terms))


def _cap_grid(table: Table, down: Floats, columns: list[int], tenor: float) -> Layout:
    """Strikes run along the top, perhaps with a column for the money."""
    _refuse_hidden_expiries(table, 0, *columns)
    labels = [table.header[k] for k in columns]
    strikes = np.array([parse_label(x, table.decimal) for x in labels], dtype=float)
    in_percent = np.nanmax(np.abs(strikes)) > 0.25
    strikes = strikes / (100 if in_percent else 1)
    table = replace(table, header=[x.rstrip("% ") for x in table.header])  # no unit of the cells
    values = np.column_stack([table.numbers(k, gaps=True) for k in columns])
    if not (values > 0).any():
        raise ValueError(f"{table.path} has no vols")
    usual = np.median(values[values > 0])
    atm = [k for k, x in enumerate(table.header) if "atm" in words_of(x) and table.has_numbers(k)]
    atm = [k for k in atm if 0.4 < np.nanmedian(table.numbers(k, gaps=True)) / usual < 2.5]
    if np.nanmax(strikes) > 0.25 and not atm:  # they are offsets in basis points
        atm = [k for k, strike in zip(columns, strikes, strict=True) if strike == 0]
    if atm:  # and not a column of the money's strikes
        columns, strikes = atm[:1], np.array([np.nan])
    if "caplet" in _words(table):
        return Layout(table, columns, down[:, None], np.full((1, 1), tenor), strikes[None])
    return Layout(table, columns, np.zeros((1, 1)), down[:, None], strikes[None])


def _is_turned(corner: str, down: Floats, across: Floats) -> bool:
    """Whether the expiries run along the top. Only they are ever shorter than a year."""
    if (down.min() < 1) != (across.min() < 1):
        return bool(across.min() < 1)
    first, *others = (set(words_of(part)) for part in re.split(r"[\\/]", corner))
    return bool("swap" in first or (others and others[0] & {"expiry", "option", "expiration"}))


def _vol_rows(table: Table) -> Table:
    """Bloomberg can put a row of strikes under each row of vols, with one label for the two."""
    marks = next((k for k in range(table.width) if set(table.words(k)) == {"vol", "strike"}), None)
    if marks is None:
        return table
    labels = table.texts(0)
    for k in range(1, len(labels)):
        labels[k] = labels[k] or labels[k - 1]
    return table.with_cells(0, labels).with_rows([word == "vol" for word in table.words(marks)])


def _labels_first(table: Table) -> Table:
    first = next(iter(table.matches(*EXPIRY, *LENGTH)), 0)
    return table.with_columns([first, *(k for k in range(table.width) if k != first)])


def _has_strikes_across(table: Table, across: Floats) -> bool:
    """Whether plain numbers along the top are caps' strikes, and not the lengths of swaps."""
    words = _words(table, Path(table.path).stem)
    has_atm = any("atm" in words_of(x) for x in table.header[1:])
    if has_atm or (across <= 0).any() or (across % 1 > 0).sum() > 1:
        return True
    if "swaption" in words or words & {"cap", "caplet", "strike", "floor", "length"}:
        return "swaption" not in words
    if table.matches(*LENGTH) and not table.has_numbers(0):
        raise ValueError(
            f"{table.path} could be of swaptions, with lengths along the top "
            f"({table.flag('expiry')}), or of caps, with strikes there ({table.flag('length')})"
        )
    return False


def grid_layout(table: Table, tenor: float) -> Layout:
    """Swaptions by expiry and length, or caps by maturity and strike."""
    table, at_the_money = _vol_rows(table), np.full((1, 1), np.nan)
    if (table.matches(*EXPIRY) and table.matches(*LENGTH)) or _paired_labels(table) is not None:
        for k, heading in enumerate(table.header):  # offsets from the money run along the top
            if re.fullmatch(r"0(\.0+)? ?(bps?)?|atm", heading.casefold()):
                return long_layout(table.renamed(k, "vol"), k, tenor)
        raise table.lacks("vol", "'black_vol', 'normal_vol' or 'price'")
    if pairs := paired_headings(table):
        expiries, lengths = np.transpose(list(pairs.values()))
        return Layout(table, list(pairs), expiries[None], lengths[None], at_the_money)
    table = _labels_first(table)
    times = {k: in_years(x, table.decimal) for k, x in enumerate(table.header) if k}
    columns = [k for k, years in times.items() if years is not None]
    if not columns:
        raise table.lacks(
            "vol", "'black_vol', 'normal_vol' or 'price', and no headings such as 5Y or 1Yx5Y"
        )
    down, across = years_in(table, 0), np.array([times[k] for k in columns], dtype=float)
    if all(is_number(table.header[k]) for k in columns):
        if _has_strikes_across(table, across):
            return _cap_grid(table, down, columns, tenor)
        across = across / per_year(table.unit(0))
    expiries, lengths = down[:, None], across[None]
    if _is_turned(table.header[0], down, across):
        expiries, lengths = lengths, expiries
    return Layout(table, columns, expiries, lengths, at_the_money)
