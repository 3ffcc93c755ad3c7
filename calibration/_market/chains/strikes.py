"""Each row's strike: from its column, its symbol or its moneyness."""

from typing import Any

import numpy as np

from aad.extend import Floats
from calibration._market.chains.cells import Side
from calibration._market.chains.headings import MONEYNESS, STRIKE
from calibration._tables.headings import words_of

IN_THOUSANDTHS = "Strikes are divided by 1,000, since OptionMetrics stores them times that."


def as_parts(values: Floats, in_percent: Any, words: set[str]) -> Floats:
    """Moneyness as strike / spot, from 0.9, 90, 90%, -10%, or with the word `log` from -0.105."""
    known = values[np.isfinite(values)]
    if not np.any(in_percent) and len(known) and np.abs(known).max() > 5:
        values = values / 100
    if words & {"log", "ln"}:
        return np.exp(values)
    return 1 + values if (known <= 0).any() else values


def from_parts(parts: Floats, spot: Any, words: set[str], where: object) -> dict[str, Floats]:
    """Parts of the forward have to wait for it, so the spot stands in."""
    if spot is None:
        raise ValueError(f"{where} has strikes as parts of the spot, so give spot= (--spot)")
    of_forward = words & {"forward", "fwd", "f", "atmf"}
    return {"strike": parts * spot} | ({"moneyness": parts} if of_forward else {})


def _from_moneyness(side: Side, spot: Any) -> dict[str, Floats]:
    table = side.table
    position = table.match(*MONEYNESS, "log moneyness", "forward moneyness", "k f")
    if position is None:
        raise table.lacks("strike")
    words = set(words_of(table.header[position]))
    parts = as_parts(side.numbers(position), table.percentages(position), words)
    side.reading.say(
        f"Strikes are from {table.header[position]!r}, as strike over spot or forward."
    )
    return from_parts(parts, spot, words, table.path)


def strikes_of(side: Side, own_spots: Floats | None) -> dict[str, Any]:
    table, position = side.table, side.table.match(*STRIKE)
    spot = side.given.spot if own_spots is None else own_spots
    symbols = np.array([each.strike if each else np.nan for each in side.contracts])
    if side.given.strike is not None:
        return {"strike": side.given.strike}
    if position is None:
        return {"strike": symbols} if np.isfinite(symbols).any() else _from_moneyness(side, spot)
    strikes = side.numbers(position)
    side.refuse(strikes <= 0, position, "is not above 0")
    if (in_percent := table.percentages(position)).any():
        of_spot = from_parts(strikes, spot, set(), table.path)["strike"]
        strikes = np.where(in_percent, of_spot, strikes)
    elif np.isfinite(ratios := strikes / symbols.clip(1e-9)).any():
        if np.isclose(np.nanmedian(ratios), 1000):
            strikes = strikes / 1000
            side.reading.say(IN_THOUSANDTHS)
        side.check_against_symbols(np.abs(strikes - symbols) > 0.006 + 1e-6 * symbols, position)
    return {"strike": strikes}
