"""Forwards and discount factors from put-call parity: call - put = discount (forward - strike)."""

from typing import Any, NamedTuple

import numpy as np

from aad.extend import Floats

_NEAREST = 10  # pairs: they set the line against which the others are judged
_RATE_SCATTER = 0.01  # how far one expiry's rate may be expected to lie from the others'
_RATE_RANGE = 0.2  # and how far they all may lie from zero
_EXACT = 1e-12


class Pairs(NamedTuple):
    """The calls and puts of one expiry that share a strike, without the stale ones."""

    strikes: Floats
    gaps: Floats  # call - put
    weights: Floats

    def forward(self, discount: float) -> float:
        return float(np.average(self.strikes + self.gaps / discount, weights=self.weights))

    def line(self) -> tuple[float, float]:
        """The discount factor by least squares, and its standard error."""
        x = self.strikes - np.average(self.strikes, weights=self.weights)
        y = self.gaps - np.average(self.gaps, weights=self.weights)
        spread = self.weights @ x**2
        discount = -(self.weights @ (x * y)) / spread
        misses = y + discount * x
        variance = self.weights @ misses**2 / max(len(x) - 2, 1)
        return float(discount), float(np.sqrt(variance / spread))


def _siegel_line(y: Floats, x: Floats) -> Any:
    """The slope and intercept by repeated medians."""
    from scipy.stats import siegelslopes  # slow to import, so only chains with pairs pay for it

    return siegelslopes(y, x)


def _fresh(strikes: Floats, gaps: Floats, widths: Floats) -> Pairs:
    """Deep quotes are the likeliest to be stale, so the first line comes from those near the
    money, by repeated medians, which nearly half of them cannot move."""
    weights = 1 / np.maximum(widths, np.median(widths) / 4 or 1) ** 2
    if len(strikes) < 4:
        return Pairs(strikes, gaps, weights)
    count = np.clip(len(gaps) // 3, _NEAREST, 200)
    near = np.argsort(np.abs(gaps), kind="stable")[:count]
    slope, intercept = _siegel_line(gaps[near], strikes[near])
    kept = np.isin(np.arange(len(gaps)), near)
    for _ in range(4):
        misses = np.abs(gaps - intercept - slope * strikes)
        usual = np.median(misses[kept])
        kept = misses <= np.maximum(widths, 5 * usual + _EXACT * strikes.max())
        pairs = Pairs(strikes[kept], gaps[kept], weights[kept])
        slope = -pairs.line()[0]
        intercept = float(np.average(pairs.gaps - slope * pairs.strikes, weights=pairs.weights))
    return pairs


def paired(rows: Any) -> tuple[Any, Any]:
    """The positions of the calls and of the puts that share their terms. `rows` are a chain's,
    sorted, so that each call comes just before its put."""
    first, second = rows[:-1], rows[1:]
    same = (first["expiry"] == second["expiry"]) & (first["strike"] == second["strike"])
    same &= (first["kind"] == "call") & np.isfinite(first["price"] + second["price"])
    return np.flatnonzero(same), np.flatnonzero(same) + 1


def parity_misses(rows: Any) -> Floats:
    """How far each pair lies from its expiry's line, where there are enough to draw one."""
    calls, puts = (rows[positions] for positions in paired(rows))
    misses = [np.zeros(0)]
    for expiry in np.unique(calls["expiry"]):
        own = calls["expiry"] == expiry
        strikes, gaps = calls["strike"][own], (calls["price"] - puts["price"])[own]
        if len(strikes) > 2:
            slope, intercept = _siegel_line(gaps, strikes)
            misses.append(np.abs(gaps - intercept - slope * strikes))
    return np.concatenate(misses)


def pairs_by_expiry(rows: Any) -> dict[float, Pairs]:
    calls, puts = (rows[positions] for positions in paired(rows))
    widths = np.nan_to_num(calls["ask"] - calls["bid"] + puts["ask"] - puts["bid"]) / 2
    columns = calls["strike"], calls["price"] - puts["price"], widths
    return {
        expiry: _fresh(*(x[calls["expiry"] == expiry] for x in columns))
        for expiry in np.unique(calls["expiry"]).tolist()
    }


def parity_rates(pairs: dict[float, Pairs]) -> dict[float, float]:
    """The zero rate of each expiry that has two pairs.

    A few days of discounting hardly show in prices, so each rate is drawn toward the others' mean
    as far as its standard error allows.
    """
    found = {}
    for expiry, each in pairs.items():
        if len(each.strikes) > 1 and (line := each.line())[0] > 0:
            discount, error = line
            found[expiry] = -np.log(discount) / expiry, (error / discount / expiry) ** 2
    if not found:
        return {}
    rates, variances = np.transpose(list(found.values()))
    trust = _RATE_SCATTER**2 / (variances + _RATE_SCATTER**2)
    # If no expiry can be trusted, the mean itself is drawn toward zero.
    doubt = (1 - trust.max()) * (_RATE_SCATTER / _RATE_RANGE) ** 2
    mean = trust @ rates / (trust.sum() + doubt)
    drawn = mean + trust * (rates - mean)
    return dict(zip(found, drawn.tolist(), strict=True))
