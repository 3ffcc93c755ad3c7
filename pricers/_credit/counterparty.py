"""Counterparty risk of a netting set of swaps: CVA, DVA and exposure."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

import aad
from aad.extend import Numeric, checks, set_checked
from pricers._credit.futures import CommoditySwap, FuturesCurve
from pricers._credit.markets import Market, MarketPath, on_futures, on_rates
from pricers._credit.ratings import Ratings
from pricers._curves import Curve, checked_rate
from pricers._interfaces import Model, Product, Simulation
from pricers._pde.credit.survival import DefaultModel
from pricers._rates.market import RatesModel
from pricers._rates.swap import Swap


class _Party(NamedTuple):
    """On one path. A hazard curve is a chain of one rating, and no credit means no default."""

    credit: Ratings | DefaultModel | None
    defaults: Numeric  # [horizon, rating before it]
    survival: Numeric  # [horizon]


@dataclass(frozen=True, eq=False)
class _NettingSet(Product):
    markets = ("counterparty risk",)

    swaps: Sequence[Swap] | Sequence[CommoditySwap]
    threshold: Numeric = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        swaps = self.swaps
        if not isinstance(swaps, Sequence) or not any(
            all(isinstance(swap, kind) for swap in swaps) for kind in (Swap, CommoditySwap)
        ):
            raise TypeError(f"swaps must be a list of CommoditySwaps or of Swaps, not {swaps!r}")
        if not swaps:
            raise ValueError("swaps must hold at least one swap")
        set_checked(self, swaps=tuple(swaps))
        checks.Fields(self).numbers("threshold", at_least=0)

    def _capped(self, owed: Numeric) -> Numeric:
        """What is owed above the threshold is covered by collateral."""
        return owed if self.threshold is None else aad.minimum(owed, self.threshold)

    def _loss(self, owed: Numeric, discounts: Numeric, debtor: _Party, creditor: _Party) -> Numeric:
        """A default counts if the creditor is still there. One in the same step counts for half."""
        assert debtor.credit is not None
        checks.one_each("threshold", self.threshold, debtor.defaults.shape[1], "ratings")
        posted = debtor.credit.collateral if isinstance(debtor.credit, Ratings) else 0.0
        unsecured = self._capped(aad.maximum(owed[:, None] - posted, 0.0))
        present = (creditor.survival + np.append(1.0, creditor.survival[:-1])) / 2
        losses = np.sum(debtor.defaults * unsecured, axis=1) * present
        return (1 - debtor.credit.recovery) * (losses @ discounts)

    def _result(self, values: Numeric, discounts: Numeric, them: _Party, us: _Party) -> Numeric:
        raise NotImplementedError


class CVA(_NettingSet):
    """The expected loss from the counterparty's default, as a positive number.

    Args:
        swaps: The netting set: a list of `Swap`s, or of `CommoditySwap`s.
        threshold: The amount above which the counterparty posts at once whatever it owes: one
            number, or one for each rating. None is no collateral.
    """

    def _result(self, values: Numeric, discounts: Numeric, them: _Party, us: _Party) -> Numeric:
        return self._loss(values, discounts, them, us)


class DVA(_NettingSet):
    """The counterparty's expected loss from our own default, as a positive number.

    Args:
        swaps: The netting set: a list of `Swap`s, or of `CommoditySwap`s.
        threshold: As for `CVA`, but it is we who post.
    """

    def _result(self, values: Numeric, discounts: Numeric, them: _Party, us: _Party) -> Numeric:
        if us.credit is None:
            raise ValueError("DVA needs our own ratings or hazard: give the model own=")
        return self._loss(-values, discounts, us, them)


@dataclass(frozen=True, eq=False)
class Exposure(_NettingSet):
    """The profile of a netting set's value over the model's horizons.

    `monte_carlo` gives its mean, and `path_values` its distribution. On a model of interest rates,
    those are in the spot measure.

    Args:
        swaps: The netting set: a list of `Swap`s, or of `CommoditySwap`s.
        side: "positive" (what we are owed), "negative" (what we owe, as a positive number) or
            "net".
        threshold: One amount that caps what either party owes. None is before collateral.
        discounted: Whether it is in today's money.
    """

    side: str = "positive"
    discounted: bool = field(default=False, kw_only=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        checks.choice("side", self.side, ("positive", "negative", "net"))
        checks.flag("discounted", self.discounted)
        if np.ndim(self.threshold):
            raise ValueError("threshold must be one number, since an exposure has no rating")

    def _result(self, values: Numeric, discounts: Numeric, them: _Party, us: _Party) -> Numeric:
        if self.side == "net":
            owed = -self._capped(-self._capped(values))
        else:
            owed = self._capped(aad.maximum(values if self.side == "positive" else -values, 0.0))
        return owed * discounts if self.discounted else owed


def _checked_credit(name: str, party: Any, horizons: int) -> Ratings | DefaultModel:
    if not isinstance(party, Ratings | DefaultModel):
        raise TypeError(f"{name} must be Ratings or a DeterministicHazard, not {party!r}")
    if isinstance(party, Ratings) and party.thresholds.shape[:-2] not in ((), (horizons,)):
        count = len(party.thresholds)
        raise ValueError(f"{name} has thresholds for {count} of {horizons} horizons")
    return party


@dataclass(frozen=True, eq=False)
class CounterpartyModel(Model):
    """A market, with the credit of the counterparty and, for DVA, our own.

    Args:
        curve: A model of forward rates, such as a `LiborMarketModel`, for `Swap`s. Or a
            `FuturesCurve`, for `CommoditySwap`s.
        counterparty: Its `Ratings`, or a model such as `DeterministicHazard`, whose default is
            independent of the market.
        rate: The continuous rate, as a decimal a year, or the `Curve`, that discounts on a
            `FuturesCurve`.
        own: Our own credit, likewise, or None if we cannot default. With it, a default counts only
            if it comes first.
        horizons: The times, in years, at which ratings move and defaults are settled. None is every
            tenor, or the futures' expiries. No default counts after the last. They have no Greeks.
        estimator: With "integrated", each party's own normals are integrated out analytically, so
            the ratings' thresholds get exact, quiet Greeks. "sampled" draws them, and its ratings
            jump.
    """

    market = _NettingSet.markets[0]

    curve: FuturesCurve | RatesModel
    counterparty: Ratings | DefaultModel
    rate: Numeric = 0.0
    own: Ratings | DefaultModel | None = None
    horizons: Numeric = field(default=None, metadata=checks.FIXED)
    estimator: str = "integrated"

    def __post_init__(self) -> None:
        checks.choice("estimator", self.estimator, ("integrated", "sampled"))
        set_checked(self, rate=checked_rate(self.rate))
        usual = self._usual_horizons()
        set_checked(self, horizons=usual if self.horizons is None else self.horizons)
        check = checks.Fields(self)
        check.schedule("horizons", above=0)
        check.by(_checked_credit, "counterparty", "own", horizons=len(self.horizons))

    def _usual_horizons(self) -> Numeric:
        if isinstance(self.curve, FuturesCurve):
            return self.curve.expiries
        if not isinstance(self.curve, RatesModel):
            raise TypeError(f"curve must be a FuturesCurve or a model of rates, not {self.curve!r}")
        if isinstance(self.rate, Curve) or self.rate != 0:
            raise ValueError("rate is for a FuturesCurve: a model of rates discounts by itself")
        return self.curve.tenor * np.arange(1, self.curve.periods + 1)

    def _market(self, sets: list[Any], spare: int) -> Market:
        kind = CommoditySwap if isinstance(self.curve, FuturesCurve) else Swap
        if not all(isinstance(swaps[0], kind) for swaps in sets):
            raise TypeError(f"swaps must be {kind.__name__}s on a {type(self.curve).__name__}")
        if isinstance(self.curve, FuturesCurve):
            return on_futures(self.curve, self.rate, sets, self.horizons, spare)
        return on_rates(self.curve, sets, self.horizons, spare)

    def _party(self, credit: Ratings | DefaultModel | None, path: MarketPath, k: int) -> _Party:
        """`k` is the party's place among the path's normals."""
        if credit is None:
            return _Party(None, 0.0, np.ones(len(self.horizons)))
        if isinstance(credit, DefaultModel):
            survival = credit.survival(self.horizons)
            return _Party(credit, -np.diff(survival, prepend=1.0)[:, None], survival)
        normals = path.normals()
        own = normals[k] if self.estimator == "sampled" else None
        return _Party(credit, *credit._chain(normals[0], own))

    def simulation(self, products: Sequence[_NettingSet]) -> Simulation:
        spare = 2 if self.estimator == "sampled" else 0
        normals, market = self._market([product.swaps for product in products], spare)

        def present_values(z: Numeric) -> list[Numeric]:
            path = market(z)
            parties = self._party(self.counterparty, path, 1), self._party(self.own, path, 2)
            return [
                product._result(values, path.discounts, *parties)
                for product, values in zip(products, path.values, strict=True)
            ]

        return Simulation(normals, present_values)
