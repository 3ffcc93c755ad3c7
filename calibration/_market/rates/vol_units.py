"""Whether a table's vols of caps and swaptions are Black or normal, and in what unit.

A Black vol is a part of the rate, and a normal vol is in the rate's own units, so at the money
normal = Black * rate, nearly. A bare 92 could be 92% Black or 92 basis points normal.
"""

from pathlib import Path

import numpy as np

from aad.extend import Floats, warn_at_caller
from calibration._market.rates.layouts import TICKER
from calibration._tables.headings import words_of
from calibration._tables.style import settle
from calibration._tables.table import Table
from calibration._tables.units import bare_numbers, in_unit, marked_unit

_LEAST_BLACK = 0.03  # as a decimal; anything less is a normal vol
_MOST_NORMAL = 0.025  # that a market has shown for long
_WORDS = {
    "black": {"black", "lognormal", "log", "shifted"},
    "normal": {"normal", "bachelier", "nvol", "bpvol", "bp", "bps", "norm"},
}
_AS_NORMAL = 'vol_unit="bp" (--vol-unit bp) for normal vols in basis points'


def _type_in(*texts: str) -> str | None:
    if ticker := TICKER.match(texts[0]):
        return "black" if ticker["type"] == "V" else "normal"
    words = {word for text in texts for word in words_of(text)}
    return next((kind for kind, marks in _WORDS.items() if words & marks), None)


def _type_in_column(table: Table) -> str | None:
    position = table.match("vol type", "volatility type", "model", "quote type", "convention")
    if position is None:
        return None
    kinds = [_type_in(cell) for cell in table.texts(position)]
    why = "differs from the first row's. Put Black vols and normal ones in separate files"
    table.refuse([kind != kinds[0] for kind in kinds], position, why)
    return kinds[0]


def _bare_unit(table: Table, usual: float, kind: str | None, rate: float | None) -> str:
    """Of numbers around `usual`. `rate` is the curve's level, if there is a curve."""
    if kind == "normal":
        return "bp" if usual > 5 else "percent" if usual > 0.05 else "decimal"
    if usual <= 5:
        return "decimal"
    as_normal = np.nan if rate is None else usual / 100 * rate  # if they are Black, in percent
    if kind == "black" or (usual < 25 and as_normal > 0.004):
        return "percent"
    if usual >= 25 and as_normal > _MOST_NORMAL:
        return "bp"
    if named := _type_in(Path(table.path).stem):
        return "bp" if named == "normal" else "percent"
    raise ValueError(
        f"{table.path} has vols of about {usual:.3g}, which are not decimals (20% is 0.2). Settle "
        f'it with vol_unit="percent" (--vol-unit percent) for Black vols, or with {_AS_NORMAL}'
    )


def _check_black(table: Table, vol: float, unit: str, rate: float | None) -> None:
    """Of vols that nothing says are Black ones."""
    if rate is None or vol * rate <= _MOST_NORMAL or vol < 0.3:
        return
    doubt = (
        f"{table.path} has vols of about {vol:.0%}. As Black vols, on rates of {rate:.1%}, those "
        f"are moves of {1e4 * vol * rate:.0f} basis points a year. As normal vols of "
        f"{100 * vol:.0f} basis points, they would be about {vol / 100 / rate:.0%} Black"
    )
    if unit == "percent":
        raise ValueError(f"{doubt}. Use {_AS_NORMAL}, or else {settle('vol_type', 'black')}")
    warn_at_caller(f"{doubt}. They are read as Black vols; {settle('vol_type')}")


def rate_vols(
    table: Table, positions: list[int], rate: float | None
) -> tuple[list[Floats], str, str]:
    """The columns as decimals, "black" or "normal", and the file's unit."""
    style = table.style
    titles = table.header[0], *table.remarks
    kind = style.vol_type or _type_in(table.header[positions[0]])
    kind = kind or _type_in_column(table) or _type_in(*titles)
    bare = bare_numbers(table, *positions)
    if not len(bare):
        unit = marked_unit(table, positions[0])
    else:
        unit = style.vol_unit or _bare_unit(table, float(np.median(bare)), kind, rate)
    columns = [in_unit(table, k, unit) for k in positions]
    known = np.concatenate(columns)[np.isfinite(np.concatenate(columns))]
    if not len(known):
        raise ValueError(f"{table.path} has no vols")
    usual = float(np.median(known))
    if kind is None:
        kind = "normal" if usual < _LEAST_BLACK or unit == "bp" else "black"
        if kind == "black":
            _check_black(table, usual, unit, rate)
    elif kind == "normal" and usual > 4 * _MOST_NORMAL:
        raise ValueError(
            f"{table.path} has normal vols of about {1e4 * usual:,.0f} basis points, which is "
            f"absurd; {settle('vol_unit')}"
        )
    return columns, kind, unit
