"""Tenors and instruments in the labels of columns and rows, such as `DGS5` or `Swap 5Y`."""

import re
from typing import NamedTuple

from aad.extend import warn_at_caller
from calibration._market.reading import Reading
from calibration._tables.headings import words_of
from calibration._tables.table import Table
from calibration._tables.times import in_years

INSTRUMENT = "instrument", "instrument type", "type"

_TENORS = (
    re.compile(  # J is for Jahre
        r"(?<!\d)(?<!\d\.)(?P<count>\d+(?:\.\d+)?)[\s_-]*(?P<unit>[dwmyj])"
        r"(?:ays?|ks?|eeks?|os?|onths?|rs?|ears?|ahre?)?(?:\s?(?P<months>\d+)-?m(?:onths?)?)?"
        r"(?![a-z])"
    ),
    re.compile(r"(?:^|(?<=^riflgfc))(?P<unit>[dwmy])_?(?P<count>\d+)(?:$|(?=_))"),
    re.compile(r"(?:(?<=dgs)|(?<=svenpy)|(?<=sveny)|(?<=dswp)|(?<=^px))(?P<count>\d+)(?P<unit>)$"),
)
#: The European Central Bank's series, the best first.
_ECB = {"SR": "zero rate (%)", "PY": "par rate (%)", "IF": "forward rate (%)"}
_STARTS_LATER = {"fra", "fras", "fut", "future", "futures"}


class Tenor(NamedTuple):
    years: float
    series: str  # the label's other words


def tenor_in(label: str, decimal: str) -> Tenor | None:
    """From `5Y`, `5`, or a longer label such as `Spread5y`, `SR_1Y6M` or `DGS5`."""
    if (years := in_years(label, decimal)) is not None:
        return Tenor(years, "") if years < 10_000 else None
    for pattern in _TENORS:
        if match := pattern.search(label.casefold()):
            years = in_years(match["count"] + match["unit"].replace("j", "y"), ".") or 0.0
            months = int(match.groupdict().get("months") or 0)
            rest = words_of(pattern.sub(" ", label.casefold()))
            return Tenor(years + months / 12, "".join(rest))
    return None


def one_ecb_series(table: Table, reading: Reading) -> Table:
    """The ECB's download has one curve as spot, par and forward rates, and as parameters."""
    codes, values = table.match("data type fm"), table.match("obs value")
    if codes is None or values is None:
        return table
    series = [code.partition("_")[0] for code in table.texts(codes)]
    if (best := next((name for name in _ECB if name in series), None)) is None:
        return table
    reading.leave_out(len(series) - series.count(best), "of another series")
    return table.renamed(values, _ECB[best]).with_rows([name == best for name in series])


def with_labels_as_tenors(table: Table, candidates: list[int]) -> Table:
    """Adds a column of maturities from the first candidate whose every cell holds a tenor. That
    one then counts as naming the instruments."""
    for k in candidates:
        if table.has_numbers(k):
            continue
        tenors = {cell: tenor_in(cell, table.decimal) for cell in set(table.texts(k))}
        years = {cell: tenor.years for cell, tenor in tenors.items() if tenor}
        if len(years) == len(tenors) and len(set(years.values())) > 1:
            times = [f"{years[cell]!r}Y" for cell in table.texts(k)]
            named = table.renamed(k, "instrument").renamed(table.width, "maturity")
            return named.with_cells(table.width, times)
    return table


def starting_today(table: Table, reading: Reading) -> Table:
    """Without FRAs and futures, whose rates are for periods that start later."""
    columns = table.matches(*INSTRUMENT)
    kinds = [" ".join(row.cells[k] for k in columns) for row in table.rows]
    later = [bool(_STARTS_LATER.intersection(words_of(kind))) for kind in kinds]
    if not any(later):
        return table
    if all(later):
        raise ValueError(f"{table.path} has only FRAs or futures; a curve needs deposits or swaps")
    warn_at_caller(
        f"{table.path} has {sum(later)} FRAs or futures, which are not used. The forward rate is "
        "flat between the other quotes"
    )
    reading.leave_out(sum(later), "FRA or future")
    return table.with_rows([not x for x in later])
