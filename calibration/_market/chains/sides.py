"""Splitting a table that has each strike's call and put side by side into one table for each."""

import re
from dataclasses import replace

from calibration._market.chains.headings import FLAGS, KINDS, role_of
from calibration._tables.headings import parse_heading
from calibration._tables.table import Table

#: A side's columns: the position of each, and its heading without the side's name.
_Own = dict[int, str]

_SIDED = (
    re.compile(r"(?P<side>call|put)s?(?P<rest>.+)"),
    re.compile(r"(?P<rest>.+?)(?P<side>call|put)s?"),
    re.compile(r"(?P<side>c|p)(?P<rest>.+)"),
    re.compile(r"(?P<side>ce|pe)(?P<rest>.+)"),
)
_ALSO_SIDED = "volume", "symbol", "ticker", "strike", "openinterest", "oi", "contractsymbol"


def _named_side(heading: str) -> tuple[str, str] | None:
    """From a heading such as `call_bid`: the side, and the rest."""
    stem, unit = parse_heading(heading)
    matches = [] if role_of(stem) else [pattern.fullmatch(stem) for pattern in _SIDED]
    for match in filter(None, matches):
        if role_of(rest := match["rest"]) or rest in _ALSO_SIDED:
            return KINDS[match["side"]], f"{rest} ({unit})" if unit else rest
    return None


def _order_of_sides(table: Table) -> list[str]:
    """Where the headings repeat, the words `calls` and `puts`, in or above them, may say how."""
    for cells in [table.header, *(row.cells for row in reversed(table.preamble))]:
        words = [KINDS.get(parse_heading(cell).stem) for cell in cells if len(cell) > 2]
        if len(sides := list(dict.fromkeys(filter(None, words)))) == 2:
            return sides
    return []


def _repeated(table: Table) -> list[_Own]:
    """The first and the second of each heading that comes twice, if a quote's does."""
    positions: dict[tuple[str, str | None], list[int]] = {}
    header = [re.sub(r"_[xy]$", "", heading) for heading in table.header]  # from pandas' merge
    for k, heading in enumerate(header):
        positions.setdefault(parse_heading(heading), []).append(k)
    twice = {key: own for key, own in positions.items() if key[0] and len(own) > 1}
    quoted = [own for key, own in twice.items() if role_of(key[0])]
    if most := [own for own in quoted if len(own) > 2]:
        raise unclear_sides(table, most[0][0])
    pairs = [own for own in twice.values() if len(own) == 2] if quoted else []
    return [{own[side]: header[own[0]] for own in pairs} for side in (0, 1) if pairs]


def unclear_sides(table: Table, position: int) -> ValueError:
    return ValueError(
        f"{table.path} has several columns named {table.header[position]!r}. If they are for calls "
        "and for puts, head them as in call_bid and put_bid, or number them with columns= (as in "
        "--columns call_bid=3,call_ask=4,put_bid=6,put_ask=7)"
    )


def _own_columns(table: Table) -> list[tuple[str, _Own]]:
    named: dict[str, _Own] = {}
    for k, heading in enumerate(table.header):
        if side := _named_side(heading):
            named.setdefault(side[0], {})[k] = side[1]
    is_quoted = any(role_of(parse_heading(x).stem) for own in named.values() for x in own.values())
    if not is_quoted:
        order, halves = _order_of_sides(table), _repeated(table)
        if halves and not order:
            return [("", own) for own in halves]
        named = dict(zip(order, halves, strict=False))
    for k, heading in enumerate(table.header):  # a column headed `Calls` holds prices or symbols
        kind = KINDS.get(parse_heading(heading).stem) if len(heading) > 2 else None
        if kind and not table.holds_only(k, *FLAGS):
            named.setdefault(kind, {})[k] = "price" if table.has_numbers(k) else "contract"
    return list(named.items())


def sides_of(table: Table) -> list[tuple[str, Table]]:
    """Each side's type, if the headings give it, and its own columns with the shared ones."""
    sides = _own_columns(table)
    taken = {k for _, own in sides for k in own}
    shared = {
        k: heading
        for k, heading in enumerate(table.header)
        if k not in taken and not role_of(parse_heading(heading).stem)
    }
    named = [side[1] for side in map(_named_side, table.named) if side]
    tables = []
    for kind, own in sides:
        columns = own | shared
        side = replace(table.with_columns(columns), header=list(columns.values()))
        tables.append((kind, replace(side, named=[*table.named, *named])))
    return tables or [("", table)]
