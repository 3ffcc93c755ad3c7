"""Correlated assets, each under a model of its own."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from aad.extend import Numeric, peek, set_checked, wants_likelihood
from pricers._curves import checked_rate, rate_integral
from pricers._dependence import checked_dependence, correlated, factor_of, of_asset
from pricers._equity.drops import Drops
from pricers._equity.euler import SteppedModel, StockModel
from pricers._equity.lognormal import Lognormal
from pricers._equity.market import AssetPath
from pricers._interfaces import Model, behaves_as
from pricers._pillars import pillars_of

_TEST_TIMES = np.array([0.1, 1.0, 5.0, 30.0])  # at which the assets' rates are compared


def _member(name: str, asset: Any) -> Any:
    """A fitted surface gives the model that simulates it."""
    member = asset.model() if isinstance(asset, Model) and hasattr(asset, "model") else asset
    if isinstance(member, StockModel) or (behaves_as(member, Lognormal) and member._assets == 1):
        return member
    raise TypeError(
        f"{name} must be a LocalVol, a Heston, a fitted local vol surface or a Lognormal of one "
        f"asset, or else a pricers.extend.StockModel, not {asset!r}"
    )


def _shared_rate(members: Sequence[Any]) -> Numeric:
    times = np.append(_TEST_TIMES, pillars_of(*(member.rate for member in members)))
    first, *others = (peek(rate_integral(member.rate, times)) for member in members)
    for k, other in enumerate(others, 1):
        if not np.allclose(other, first, rtol=0, atol=1e-10):
            raise ValueError(
                f"assets[{k}].rate differs from assets[0].rate. Give them the same, or give rate, "
                "at which to discount"
            )
    return members[0].rate


@dataclass(frozen=True, eq=False)
class MultiAsset(SteppedModel):
    """Several assets, each with its own spot, vols and dividends.

    Each keeps the law that it has alone, and grows at its own rate. All take the steps of the one
    that needs most. With a correlation there are no likelihood ratios, so smooth any payoff that
    jumps.

    Args:
        assets: A list of models of one asset each: `LocalVol`, `Heston`, `Lognormal`, fitted
            surfaces, or any `extend.StockModel`.
        correlation: That of the prices' Brownian motions: a matrix, an `aad.Correlation`, or one
            number for every pair. A Heston variance is tied to the other assets only through its
            own price.
        rate: The continuous rate, or the `Curve`, that discounts. It may be left out if the assets'
            rates are the same.
    """

    assets: Sequence[Model]
    correlation: Numeric = None
    rate: Numeric = None
    _members: tuple[Any, ...] = field(init=False, repr=False)

    def __post_init__(self) -> None:
        if not isinstance(self.assets, Sequence) or not self.assets:
            raise TypeError(f"assets must be a list of one model or more, not {self.assets!r}")
        members = tuple(_member(f"assets[{k}]", asset) for k, asset in enumerate(self.assets))
        correlation, _ = checked_dependence(self.correlation, {"assets": len(members)}, "assets")
        rate = _shared_rate(members) if self.rate is None else checked_rate(self.rate)
        set_checked(self, assets=tuple(self.assets), correlation=correlation, rate=rate)
        set_checked(self, _members=members)

    @property
    def dividend(self) -> Numeric:
        return tuple(of_asset(member.dividend, 0) for member in self._members)

    @property
    def stochastic_vol(self) -> bool:
        return any(member.stochastic_vol for member in self._members)

    def inputs(self) -> Sequence[Numeric]:
        return [x for member in self._members for x in member.inputs()]

    def _counts(self, times: Numeric) -> Any:
        own = [member._counts(times) for member in self._members if isinstance(member, StockModel)]
        return np.max([np.ones(len(times), int), *own], axis=0)

    def _spare_normals(self) -> list[int]:
        """How many each asset takes in a step beside its price's, as for a variance."""
        shapes = (m.step_normals() if isinstance(m, StockModel) else () for m in self._members)
        return [math.prod(shape) - 1 for shape in shapes]

    def step_normals(self) -> tuple[int, ...]:
        """One for each price, and then the spare ones."""
        return (len(self._members) + sum(self._spare_normals()),)

    def path(self, times: Numeric, z: Numeric) -> AssetPath:
        (grid, rows), count = self.grid(times), len(self._members)
        factor = factor_of(self.correlation, count)
        if factor is not None and wants_likelihood():
            raise ValueError(
                "a MultiAsset with a correlation has no likelihood ratios. Smooth the payoff with "
                "aad.smooth_step, and take the usual Greeks"
            )
        shocks, paths = correlated(factor, z[:, :count]), []
        spares = np.split(z[:, count:], np.cumsum(self._spare_normals())[:-1], axis=1)
        for member, shock, spare in zip(self._members, shocks.T, spares, strict=True):
            own, drops = np.column_stack([shock, spare]), Drops(member.dividend, grid[1:])
            if isinstance(member, Lognormal):
                paths.append(member._walk(grid[1:], own, drops))
            else:
                paths.append(member.walk(grid, member.normals_with(own), drops))
        prices = np.hstack([path.prices for path in paths])
        together = AssetPath(prices, lambda k: paths[k].variances(0), True, rows)
        return Drops(self.dividend, grid[1:]).added_to(together)
