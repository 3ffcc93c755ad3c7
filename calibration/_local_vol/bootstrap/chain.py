"""The slices one after another, each starting from the calls that the one before it left.

With cash dividends, the slices are the local vol of the price plus the dividends paid so far with
their interest. That sum pays nothing and has no jumps, and its strikes are the quotes' plus those
dividends. See pricers/_pde/cash.py.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from aad import norm_cdf
from aad.extend import Floats, Numeric
from calibration._local_vol.bootstrap.forward import Grid, Leg
from calibration._local_vol.bootstrap.layout import (
    Knots,
    Smile,
    knots_for,
    nodes_for,
    rounded_vol,
    smiles_of,
)
from calibration._local_vol.bootstrap.slices import Penalty, Slice, Solution, solve
from calibration._local_vol.bootstrap.smoothing import Smoother
from calibration._local_vol.vols import implied_vols
from calibration._market.chains.quotes import OptionQuotes
from pricers import Dividends
from pricers._internal import cubic_weights, positive_part
from pricers.extend import discount, flat_between, paid_continuously, rate_integral

#: The error, in vol, that a quote is allowed: if it has no spread, and on top of a spread.
_TOLERANCE, _LEAST_TOLERANCE = 2e-3, 2e-4
_LEAST_VEGA = 1e-3  # of spot * sqrt(expiry), where the vega at the money is 0.4
#: The error that a slice is allowed from its smooth smile near the money, as a part of spot *
#: deviation, if the slice holds all of its expiry's time. One that holds a part of that time needs
#: larger moves of its vols to undo what it inherits, and so is held closer in proportion.
_CLOSE, _LEAST_SHARE = 2.5e-4, 0.03
_STEPS = 16  # from today to an expiry. A part of that time takes its share of them
_LONGEST_STEP = 0.25  # years
_LEAST_DRIFT, _MOST_STEPS = 0.7, 400  # a smaller drift may be only the rounding of the layout
#: Log vols are held above this part of the vol at the money, and below this multiple of the
#: highest implied vol so far. Only arbitrage in the quotes takes them there.
_FLOOR, _CEILING = 0.1, 3.0
_SAME_TIME, _LEAST_STRIKE = 1e-9, 1e-6


class Market(NamedTuple):
    """All that the log vols depend on. Each may be recorded."""

    start: Numeric  # the calls at the nodes today
    level: Numeric  # the log vol towards which the first slice is drawn
    carries: Numeric  # [leg]
    targets: Numeric  # [sample]: its price as a call, over exp(-dividend T)
    tolerances: Numeric  # [sample], in the same units


@dataclass(frozen=True, eq=False)
class Chain:
    """The layout of a bootstrap, which small moves of the market leave as it is."""

    vols: Floats  # the implied vols, or 0
    smiles: list[Smile]
    knots: list[Knots]
    smoothers: list[Smoother]
    grid: Grid
    stops: Floats  # 0, the expiries, and the pillars of the curves. Legs lie between them

    @classmethod
    def of(cls, quotes: OptionQuotes, vols: Floats, most_knots: int, smoothness: float) -> "Chain":
        smiles = smiles_of(quotes, vols)
        strikes = [quotes.strikes[smile.quotes] + smile.shift for smile in smiles]
        knots = [knots_for(*pair, most_knots) for pair in zip(smiles, strikes, strict=True)]
        expiries = np.array([0.0, *(smile.expiry for smile in smiles)])
        pillars = flat_between(expiries[-1], quotes.rate, quotes.dividend)
        apart = np.abs(pillars[:, None] - expiries).min(axis=1) > _SAME_TIME
        stops = np.union1d(expiries, pillars[apart & (pillars < expiries[-1])])
        grid = Grid.on(nodes_for(quotes.spot, knots))
        smoothers = [Smoother.of(*pair, smoothness) for pair in zip(knots, strikes, strict=True)]
        return cls(vols, smiles, knots, smoothers, grid, stops)

    def market(self, quotes: OptionQuotes) -> Market:
        vols = implied_vols(quotes, self.vols)
        vegas = quotes._vegas_at(vols)
        spreads = np.zeros(len(quotes)) if quotes.bids is None else quotes.asks - quotes.bids
        in_vol = np.where(spreads > 0, _LEAST_TOLERANCE, _TOLERANCE)
        least_vegas = _LEAST_VEGA * quotes.spot * np.sqrt(quotes.expiries)
        tolerances = np.sqrt((spreads / 2) ** 2 + in_vol**2 * (vegas**2 + least_vegas**2))

        targets, allowed = self._samples(quotes, vols, vegas, tolerances)

        first = self.smiles[0].quotes
        weights = vegas[first] + least_vegas[first]
        level = np.log(np.sum(weights * vols[first]) / np.sum(weights))
        income = rate_integral(paid_continuously(quotes.dividend), self.stops)
        growth = rate_integral(quotes.rate, self.stops) - income
        carries = np.diff(growth) / np.diff(self.stops)
        start = positive_part(quotes.spot - self.grid.nodes)
        return Market(start, level, carries, targets, allowed)

    def _samples(
        self, quotes: OptionQuotes, vols: Numeric, vegas: Numeric, tolerances: Numeric
    ) -> tuple[Numeric, Numeric]:
        """The calls on the smooth smiles, and their tolerances. Those are tight near the money,
        and widen to the quotes' own in the wings, where little is known and arbitrage is common."""
        smooth, quoted = [], []
        for smile, smoother in zip(self.smiles, self.smoothers, strict=True):
            allowed = tolerances[smile.quotes]
            smooth.append(smoother.vols(vols[smile.quotes], vegas[smile.quotes], allowed))
            quoted.append(allowed @ smoother.between)
            if isinstance(quotes.dividend, Dividends):
                rounding = smile.shift - quotes.dividend.banked(quotes.rate, smile.expiry)
                smooth[-1] = smoother.moved(smooth[-1], rounding)
        counts = [len(each.strikes) for each in self.smoothers]
        ends = np.array([smile.expiry for smile in self.smiles])
        shares = np.maximum(np.diff(ends, prepend=0.0) / ends, _LEAST_SHARE)
        expiries, shares = np.repeat(ends, counts), np.repeat(shares, counts)

        income = discount(paid_continuously(quotes.dividend), expiries)
        strikes = np.concatenate([each.strikes for each in self.smoothers])
        cash = strikes * discount(quotes.rate, expiries) / income
        asset = quotes.spot
        if isinstance(quotes.dividend, Dividends):  # back to the price's own forward and strikes
            paid = quotes.dividend.present_value(quotes.rate, expiries)
            asset, cash = asset - paid, np.maximum(cash - paid, _LEAST_STRIKE * cash)
        deviations = np.concatenate(smooth) * np.sqrt(expiries)
        d1 = np.log(asset / cash) / deviations + deviations / 2
        calls = asset * norm_cdf(d1) - cash * norm_cdf(d1 - deviations)

        near_the_money = np.exp(-(d1**2)) / (_CLOSE * shares * quotes.spot * deviations)
        in_the_wings = income / np.concatenate(quoted)
        return calls, 1 / np.sqrt(near_the_money**2 + in_the_wings**2)

    def samples_of(self, k: int) -> slice:
        """Which of the targets are the k-th expiry's."""
        before = sum(len(each.strikes) for each in self.smoothers[:k])
        return slice(before, before + len(self.smoothers[k].strikes))

    def legs_of(self, k: int) -> slice:
        """Which legs lead up to the k-th expiry, from the one before."""
        before = self.smiles[k - 1].expiry if k else 0.0
        return slice(*np.searchsorted(self.stops, [before, self.smiles[k].expiry]).tolist())

    def handover(self, k: int) -> Floats:
        """[earlier log vol, knot]: the k-th slice's prior, from the slice before or the level."""
        knots = self.knots[k]
        return self.knots[k - 1].hats(knots.strikes()) if k else np.ones((1, knots.count))

    def _steps_for_drift(self, k: int) -> float:
        """The steps' error grows as the cube of the deviations by which the forward moves."""
        knots, nodes = self.knots[k], self.grid.nodes
        before = self.knots[k - 1].centre if k else nodes[len(nodes) // 2]
        drift = abs(np.log(knots.centre / before)) / knots.width
        return float(min(2 * _STEPS * drift**1.5, _MOST_STEPS)) if drift > _LEAST_DRIFT else 0.0

    def _legs(self, k: int, carries: Floats) -> list[Leg]:
        own = self.legs_of(k)
        lengths = np.diff(self.stops)[own]
        for_drift = self._steps_for_drift(k) / lengths.sum()
        per_year = max(_STEPS / self.smiles[k].expiry, 1 / _LONGEST_STEP, for_drift)
        steps = np.ceil(lengths * per_year - 1e-6)
        return list(map(Leg, lengths, np.maximum(steps, 1).astype(int), carries[own]))

    def _reading(self, strikes: Floats) -> Floats:
        """Cubic interpolation, and a straight line to any strike that is beyond the nodes."""
        nodes, columns = self.grid.nodes, np.arange(len(strikes))
        inside = np.clip(strikes, nodes[0], nodes[-1])
        index, weights = cubic_weights(nodes, inside)
        reading = np.zeros((len(nodes), len(strikes)))
        reading[index, columns[:, None]] = weights
        below = np.maximum(nodes[0] - strikes, 0) / (nodes[1] - nodes[0])
        reading[:2] += [below, -below]
        return reading

    def solve(self, market: Market, smoothness: float, most: int) -> Iterator[Solution]:
        """Of each slice in turn, for a plain market."""
        calls, x, highest = market.start, np.atleast_1d(market.level), 0.0
        for k, (smile, knots) in enumerate(zip(self.smiles, self.knots, strict=True)):
            own, prior = smile.quotes, x @ self.handover(k)
            highest = max(highest, rounded_vol(self.vols[own].max()))
            bounds = np.log(_FLOOR * rounded_vol(smile.vol)), np.log(_CEILING * highest)
            problem = Slice(
                self.grid,
                self._legs(k, market.carries),
                calls,
                knots.hats(self.grid.nodes),
                self._reading(self.smoothers[k].strikes),
                market.targets[self.samples_of(k)],
                market.tolerances[self.samples_of(k)],
                Penalty(knots, smoothness, bounds),
                prior,
            )
            solution = solve(problem, prior, most)
            calls, x = solution.trial.passage.end, solution.trial.x
            yield solution
