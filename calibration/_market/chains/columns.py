"""Long tables: a row for each quote, or for each strike with its call and put side by side."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from aad.extend import Floats, warn_at_caller
from calibration._market.chains.cells import Side, vols_in
from calibration._market.chains.chain import Given, entries
from calibration._market.chains.clock import Moment, last_trades
from calibration._market.chains.expiries import expiries_of
from calibration._market.chains.headings import (
    FLAGS,
    KIND,
    KINDS,
    MARKET,
    USES,
    quote_columns,
    varies,
)
from calibration._market.chains.sides import sides_of, unclear_sides
from calibration._market.chains.strikes import strikes_of
from calibration._market.reading import Reading
from calibration._tables.style import settle
from calibration._tables.table import Table
from calibration._tables.units import SAID, decimals, rate_unit

_EXERCISE = {"a": "american", "american": "american", "e": "european", "european": "european"}


def kind_column(table: Table) -> int | None:
    """Of the columns that may hold the type, the first that does."""
    found = table.matches(*KIND)
    others = [k for k in range(table.width) if table.holds_only(k, "call", "put")]
    return next((k for k in found + others if KINDS.keys() & set(table.words(k))), None)


def _flagged_kinds(table: Table) -> list[str] | None:
    """From a column such as `is_call`, of true and false."""
    position = table.match("is call", "call", "is put", "put")
    if position is None or not table.holds_only(position, *FLAGS):
        return None
    words = table.words(position)
    true_is_call = "call" in table.header[position].casefold()
    return ["call" if (word in ("1", "true")) == true_is_call else "put" for word in words]


def _kinds(side: Side, headed: str) -> list[str]:
    """From the side's headings, a column or the symbols. Empty where the table does not say."""
    table, symbols = side.table, [each.kind if each else "" for each in side.contracts]
    position = kind_column(table)
    if position is None and (flagged := _flagged_kinds(table)):
        return flagged
    if position is None and not (headed or any(symbols) or side.given.kind):
        position = table.match(*KIND[:7])  # its words are not known, which is an error
    if headed and any(symbol not in ("", headed) for symbol in symbols):
        raise ValueError(f"{table.path} has the wrong type of symbol among its {headed}s")
    if headed or position is None:
        return [headed or symbol for symbol in symbols]
    kinds = [KINDS.get(word, "") for word in table.words(position)]
    pairs = list(zip(kinds, symbols, strict=True))
    side.check_against_symbols([bool(a and b and a != b) for a, b in pairs], position)
    kinds = [own or symbol for own, symbol in pairs]
    side.refuse([not kind for kind in kinds], position, "is not call or put")
    return kinds


def _best_columns(side: Side, columns: dict[str, int]) -> tuple[str, tuple[str, ...]]:
    table, use = side.table, side.given.use
    found = [(source, names) for source, names in USES if set(names) <= set(columns)]
    found = [each for each in found if use in (None, each[0])]
    if side.given.by_row:
        found = [each for each in found if each[0] != "vol"]
        if {"price", "bid", "ask"} <= set(columns) and use is None:
            positions = columns["price"], columns["bid"], columns["ask"]
            price, bid, ask = (table.numbers(k, gaps=True) for k in positions)
            if np.mean((price >= bid) & (price <= ask)) >= 0.5:
                return "price", ("price",)
    if not found:
        wanted = {"mid": "bid and ask", "price": "price", "vol": "implied_vol"}
        every = list(wanted.values())[: 2 if side.given.by_row else 3]
        role = {"mid": "bid", "vol": "vol"}.get(use or "", "price")
        raise table.lacks(role, f"of {wanted.get(use or '') or ', or '.join(every)}")

    def rank(each: tuple[str, tuple[str, ...]]) -> tuple[bool, bool]:
        positions = [columns[name] for name in each[1]]
        is_named = any(table.header[k] in table.named for k in positions)
        return not is_named, not all(varies(table, k) for k in positions)

    return min(found, key=rank)


def _untraded(table: Table) -> Any:
    """The rows whose last prices are of an earlier day. A few overnight trades make no day."""
    if any(days := last_trades(table)):
        counts = Counter(filter(None, days))
        latest = max(day for day, count in counts.items() if count > max(counts.values()) / 4)
        return [day is None or day < latest for day in days]
    volume = table.match("volume", "contracts", "ttl tradg vol", "volm")
    return False if volume is None else ~(table.numbers(volume, gaps=True) > 0)


def _refuse_shut_market(side: Side, bids: Floats, asks: Floats) -> None:
    """Out of hours Yahoo zeroes the bids and asks. Those that are left are weeks old, and its
    own vols are then placeholders."""
    zeroed = (bids == 0) & (asks == 0)
    if side.given.use is None and zeroed.sum() > 2 and zeroed.mean() > 0.6:
        raise ValueError(
            f"{side.table.path} has a bid and an ask of 0 in {zeroed.mean():.0%} of its rows, as "
            "when the market is shut, so the others may be stale. To take the last prices, or "
            f"else those mids, {settle('use', 'price', 'mid')}"
        )


def _quoted(side: Side) -> dict[str, Any]:
    """The prices or the vols, from the best columns that there are."""
    table, columns = side.table, quote_columns(side.table)
    source, names = _best_columns(side, columns)
    positions = [columns[name] for name in names]
    if source == "vol":
        unit, values = "vol", vols_in(table, positions, side.reading)
    else:
        unit, values = "price", [side.numbers(k) for k in positions]
        headings = " and ".join(repr(table.header[k]) for k in positions)
        side.reading.say(f"Prices are {'the mids of' if source == 'mid' else 'from'} {headings}.")
    found: dict[str, Any] = {unit: np.mean(values, axis=0)}
    if source == "mid" and "last" in columns:
        _refuse_shut_market(side, *values)
    if len(values) == 2:
        found |= {"bid": values[0], "ask": values[1]}
    if source != "vol" and "vol" in columns:
        own = table.numbers(columns["vol"], gaps=True)
        is_volume = table.header[columns["vol"]].casefold() == "vol" and not np.any(own % 1 > 0)
        found["own_vol"] = np.nan if is_volume else own
    if names == ("last",):
        found["stale"] = _untraded(table)
    return found


def _rates(side: Side, name: str, position: int) -> Floats:
    table = side.table
    values = side.numbers(position)
    if not (readable := table.with_rows(np.isfinite(values))).rows:
        return values
    if name == "dividend" and table.header[position].casefold() == name:  # perhaps an amount
        is_bare = not (table.style.rate_unit or table.percentages(position).any())
        table.refuse(is_bare & (np.abs(values) > 1), position, "is above 100%; write 5% or 0.05")
    (rates,), unit = decimals(readable, [position], "rate_unit", rate_unit, f"{name}s")
    if unit != "decimal":
        side.reading.say(f"The column {table.header[position]!r} is {SAID[unit]}.")
    values[np.isfinite(values)] = rates
    return values


def _market(side: Side) -> dict[str, Floats]:
    table, found = side.table, {}
    for name, headings in MARKET.items():
        marked = [k for k, x in enumerate(table.header) if x.endswith("~") and name == "spot"]
        columns = [k for k in table.matches(*headings) + marked if table.has_numbers(k)]
        if not columns and name != "spot":
            columns = table.matches(headings[0])  # its cells are not numbers, which is an error
        if not columns or getattr(side.given, name, None) is not None:
            continue
        if name in ("rate", "dividend"):
            found[name] = _rates(side, name, columns[0])
        else:
            read = side.numbers if name == "spot" else table.numbers_or_gaps
            found[name] = read(columns[0])
            side.refuse(found[name] <= 0, columns[0], "is not above 0")
    is_deribit = table.matches("mark iv") or any(x and x.venue == "coin" for x in side.contracts)
    if is_deribit and (future := table.match("underlying price")) is not None:
        found["forward"] = table.numbers(future, gaps=True)
    return found


def _exercise(table: Table) -> Any:
    position = table.match("exercise style", "exercise", "style", "exercise type", "option style")
    return "" if position is None else [_EXERCISE.get(word, "") for word in table.words(position)]


def _side_entries(side: Side, kind: str, moments: Sequence[Moment | None], venue: str) -> Any:
    table = side.table
    columns: dict[str, Any] = {"kind": _kinds(side, kind), **_market(side)}
    columns |= strikes_of(side, columns.get("spot"))
    expiries = expiries_of(side, moments, venue)
    columns |= _quoted(side)
    roots = table.match("root")
    return entries(
        len(table.rows),
        **columns,
        expiry=expiries.years,
        expires_on=[day.toordinal() if day else np.nan for day in expiries.dates],
        quoted_on=[now.day.toordinal() if now else np.nan for now in moments],
        root=[x.root if x else "" for x in side.contracts] if roots is None else table.texts(roots),
        venue=venue,
        exercise=_exercise(table),
        line=[row.line for row in table.rows],
        fault=side.faults,
    )


def rises_with_strike(rows: Any) -> tuple[int, int]:
    """How many steps up in strike, within an expiry, raise the price, and how many lower it."""
    rows = rows[rows["price"] > 0]
    rows = rows[np.lexsort((rows["strike"], rows["expiry"]))]
    steps = np.diff(rows["price"])[(np.diff(rows["expiry"]) == 0) & (np.diff(rows["strike"]) > 0)]
    return int(np.sum(steps > 0)), int(np.sum(steps < 0))


def _tell_sides_apart(table: Table, halves: list[Any], reading: Reading) -> None:
    """With nothing else to go by, the calls are the side whose prices fall with the strike."""
    (up, down), (other_up, other_down) = map(rises_with_strike, halves)
    if up > 3 * down and other_down > 3 * other_up:
        halves = halves[::-1]
    elif not (down > 3 * up and other_up > 3 * other_down):
        raise unclear_sides(table, min(quote_columns(table).values()))
    halves[0]["kind"], halves[1]["kind"] = "call", "put"
    reading.say("The calls are the side whose prices fall with the strike.")


def long_entries(
    table: Table, moments: Sequence[Moment | None], venue: str, given: Given, reading: Reading
) -> list[Any]:
    """The entries of each side, with one for each row."""
    halves = [
        _side_entries(Side(own, given, reading), kind, moments, venue)
        for kind, own in sides_of(table)
    ]
    if len(halves) == 2 and all((half["kind"] == "").all() for half in halves):
        _tell_sides_apart(table, halves, reading)
    others = np.concatenate([~np.isin(half["kind"], ["", given.kind or ""]) for half in halves])
    if given.kind and (others.any() if given.by_row else others.all()):
        warn_at_caller(f"{table.path} gives each quote's type, so kind={given.kind!r} is not used")
    return halves
