"""Counterparty risk of a netting set of commodity swaps: CVA, DVA and exposure."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

import aad
from aad.extend import Numeric, checks, set_checked
from pricers._credit.futures import CommoditySwap, FuturesCurve
from pricers._credit.ratings import Ratings
from pricers._curves import checked_rate, discount
from pricers._interfaces import Model, Product, Simulation


class _Party(NamedTuple):
    """On one path. A party with no ratings never defaults."""

    ratings: Ratings | None
    defaults: Numeric  # [horizon, rating before it]
    survival: Numeric  # [horizon]


@dataclass(frozen=True, eq=False)
class _NettingSet(Product):
    markets = ("counterparty risk",)

    swaps: Sequence[CommoditySwap]

    def __post_init__(self) -> None:
        swaps = self.swaps
        if not isinstance(swaps, Sequence) or not all(isinstance(s, CommoditySwap) for s in swaps):
            raise TypeError(f"swaps must be a list of CommoditySwaps, not {swaps!r}")
        if not swaps:
            raise ValueError("swaps must hold at least one swap")
        set_checked(self, swaps=tuple(swaps))

    def _values(self, model: "CounterpartyModel", curves: list[Numeric]) -> Numeric:
        """The net value at each horizon, of the payments due then or later."""
        expiries = model.curve.expiries
        notionals = [
            swap._notionals(expiries) * discount(model.rate, expiries) for swap in self.swaps
        ]
        weights: Numeric = sum(notionals)
        fixed: Numeric = sum(x * swap.strike for x, swap in zip(notionals, self.swaps, strict=True))
        starts = (len(expiries) - len(prices) for prices in curves)
        today = [p @ weights[k:] - fixed[k:].sum() for p, k in zip(curves, starts, strict=True)]
        return aad.array(today) / discount(model.rate, model.horizons)

    def _result(self, values: Numeric, discounts: Numeric, them: _Party, us: _Party) -> Numeric:
        raise NotImplementedError


def _loss(owed: Numeric, discounts: Numeric, debtor: _Party, creditor: _Party) -> Numeric:
    """A default counts if the creditor is still there. One in the same step counts for half."""
    assert debtor.ratings is not None
    unsecured = aad.maximum(owed[:, None] - debtor.ratings.collateral, 0.0)
    present = (creditor.survival + np.append(1.0, creditor.survival[:-1])) / 2
    losses = np.sum(debtor.defaults * unsecured, axis=1) * present
    return (1 - debtor.ratings.recovery) * (losses @ discounts)


class CVA(_NettingSet):
    """The expected loss on `swaps` from the counterparty's default, as a positive number."""

    def _result(self, values: Numeric, discounts: Numeric, them: _Party, us: _Party) -> Numeric:
        return _loss(values, discounts, them, us)


class DVA(_NettingSet):
    """The counterparty's expected loss on `swaps` from our own default, as a positive number."""

    def _result(self, values: Numeric, discounts: Numeric, them: _Party, us: _Party) -> Numeric:
        if us.ratings is None:
            raise ValueError("DVA needs our own ratings: give the model own=")
        return _loss(-values, discounts, us, them)


@dataclass(frozen=True, eq=False)
class Exposure(_NettingSet):
    """The profile of the swaps' value over the horizons, undiscounted and before collateral.

    `side` is "positive" (what we are owed), "negative" (what we owe, as a positive number) or
    "net". `monte_carlo` gives its mean, and `path_values` its distribution.
    """

    side: str = "positive"

    def __post_init__(self) -> None:
        super().__post_init__()
        checks.choice("side", self.side, ("positive", "negative", "net"))

    def _result(self, values: Numeric, discounts: Numeric, them: _Party, us: _Party) -> Numeric:
        if self.side == "net":
            return values
        return aad.maximum(values if self.side == "positive" else -values, 0.0)


@dataclass(frozen=True, eq=False)
class CounterpartyModel(Model):
    """A futures curve, with the ratings of the `counterparty` and, for DVA, our `own`.

    Ratings move, and defaults are settled, at the `horizons`: by default the futures' expiries.
    With `estimator="integrated"` each party's own normals are integrated out analytically, so the
    thresholds get exact, quiet Greeks. "sampled" draws them, and its ratings jump.
    """

    market = _NettingSet.markets[0]

    curve: FuturesCurve
    counterparty: Ratings
    rate: Numeric = 0.0
    own: Ratings | None = None
    horizons: Numeric = field(default=None, metadata=checks.FIXED)
    estimator: str = "integrated"

    def __post_init__(self) -> None:
        checks.choice("estimator", self.estimator, ("integrated", "sampled"))
        if not isinstance(self.curve, FuturesCurve):
            raise TypeError(f"curve must be a FuturesCurve, not {self.curve!r}")
        horizons = self.curve.expiries if self.horizons is None else self.horizons
        horizons = checks.increasing("horizons", checks.fixed("horizons", horizons), above=0)
        parties = {"counterparty": self.counterparty} | ({"own": self.own} if self.own else {})
        for name, party in parties.items():
            if not isinstance(party, Ratings):
                raise TypeError(f"{name} must be Ratings, not {party!r}")
            if party.thresholds.ndim == 3 and len(party.thresholds) != len(horizons):
                count = len(party.thresholds)
                raise ValueError(f"{name} has thresholds for {count} of {len(horizons)} horizons")
        set_checked(self, horizons=horizons, rate=checked_rate(self.rate))

    def simulation(self, products: Sequence[_NettingSet]) -> Simulation:
        sampled, steps = self.estimator == "sampled", len(self.horizons)

        def party(ratings: Ratings | None, z: Numeric, column: int) -> _Party:
            if ratings is None:
                return _Party(None, 0.0, np.ones(steps))
            return _Party(ratings, *ratings._chain(z[:, 0], z[:, column] if sampled else None))

        def present_values(z: Numeric) -> list[Numeric]:
            curves = self.curve._evolved(self.horizons, z[:, 0])
            parties = party(self.counterparty, z, 1), party(self.own, z, 2)
            discounts = discount(self.rate, self.horizons)
            return [t._result(t._values(self, curves), discounts, *parties) for t in products]

        return Simulation((steps, 3 if sampled else 1), present_values)
