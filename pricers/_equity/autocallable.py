"""The worst-of autocallable note."""

from dataclasses import dataclass, field

import numpy as np

import aad
from aad.extend import Numeric, checks
from pricers._interfaces import ASSETS, Product, Scenario


@dataclass(frozen=True, eq=False)
class Autocallable(Product):
    """A note on the worst performance, which is the lowest price over its initial fixing.

    On each date it may pay a coupon, and may repay and end. If it lasts, it repays on the last
    date, less the worst's fall from 1 if it has knocked in. `coupon`, `coupon_barrier` and
    `autocall` are each one number, or one for each date.

    Args:
        times: The observation and payment times, in years. They have no Greeks.
        initial: Each asset's initial fixing, as a price.
        coupon: The coupon of a date, as a part of the notional.
        autocall: The worst performance above which it repays early: 1 is the initial fixing.
        coupon_barrier: The worst performance above which it pays a coupon.
        knock_in: The worst performance below which it knocks in.
        notional: The amount that it repays.
        memory: Whether a coupon comes with those that were missed before it.
        knock_in_times: The times, in years, at which the knock-in is watched. None is the last date
            alone. They have no Greeks.
        width: The range of performances over which each level is smoothed. 0.04 is like moving it
            by a random amount with a standard deviation of 0.9%. It has no Greek.
    """

    markets = (ASSETS,)

    times: Numeric = field(metadata=checks.FIXED)
    initial: Numeric
    coupon: Numeric
    autocall: Numeric = 1.0
    coupon_barrier: Numeric = 0.7
    knock_in: Numeric = 0.6
    notional: Numeric = 1.0
    memory: bool = True
    knock_in_times: Numeric = field(default=None, metadata=checks.FIXED)
    width: Numeric = field(default=0.04, metadata=checks.FIXED)

    def __post_init__(self) -> None:
        check = checks.Fields(self)
        check.schedule("times", "knock_in_times", above=0)
        check.numbers("coupon", "autocall", "coupon_barrier", like="times", at_least=0)
        watched = self._watched
        checks.require("knock_in_times", watched, watched <= self.times[-1], "within the times")
        check.numbers("initial", above=0)
        check.number("knock_in", at_least=0)
        check.number("notional")
        check.by(checks.flag, "memory")
        check.fixed("width", at_least=0)

    @property
    def _watched(self) -> Numeric:
        return self.times[-1:] if self.knock_in_times is None else self.knock_in_times

    def dates(self) -> Numeric:
        return np.union1d(self.times, self._watched)

    def present_value(self, scenario: Scenario) -> Numeric:
        """A smoothed step is read as a chance, so `alive` is the share of the note still held."""
        assets = scenario.states.shape[1]
        if self.initial.ndim and len(self.initial) != assets:
            raise ValueError(f"initial is for {len(self.initial)} assets, the model for {assets}")
        worst = np.min(scenario.states / self.initial, axis=1)
        paying, watched = (self.dates().searchsorted(own) for own in (self.times, self._watched))
        called = aad.smooth_step(worst[paying] - self.autocall, self.width)
        earned = aad.smooth_step(worst[paying] - self.coupon_barrier, self.width)

        alive, owed, flows = 1.0, 0.0, []
        for k, coupon in enumerate(np.broadcast_to(self.coupon, len(paying))):
            owed = owed + alive * coupon
            flows.append(earned[k] * owed + called[k] * alive)
            owed = owed * (1 - aad.maximum(earned[k], called[k])) if self.memory else 0.0
            alive = alive * (1 - called[k])
        knocked_in = aad.smooth_step(self.knock_in - np.min(worst[watched]), self.width)
        flows[-1] = flows[-1] + alive * (1 - knocked_in * aad.maximum(1 - worst[-1], 0.0))
        return self.notional * (np.stack(flows) @ scenario.discount()[paying])
