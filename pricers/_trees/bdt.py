"""The Black-Derman-Toy tree of short rates."""

import math
from dataclasses import dataclass

import numpy as np

from aad import AccuracyWarning
from aad.extend import Numeric, checks, peek, set_checked, warn_at_caller
from pricers._trees.bonds import Bond, BondOption, fixed_time
from pricers._trees.induction import Losses, period_rates
from pricers._trees.periods import Periods, mean_depth
from pricers._trees.roll_back import RollBack
from pricers._trees.schedule import Schedule

#: Of a spread over one period. It keeps every discount factor positive.
LOWEST_SPREAD = -0.5
#: The error that moving a right to a date of the tree may cause with no warning.
_OF_THE_FACE, _OF_AN_OPTION = 5e-4, 0.02


@dataclass(frozen=True, eq=False, repr=False)
class BDTTree:
    """Short rates that move up or down with equal odds, once every `dt` years.

    At node i of period j, both counted from 0, the rate per year is exp(log_medians[j] + vols[j] *
    sqrt(dt) * (2i - j)), and it discounts by 1 / (1 + rate * dt). For n periods, time grows at most
    as n², and as n^1.5 when a fixed horizon is cut finer.

    Args:
        log_medians: The log of the median short rate in each period, with the rate as a decimal a
            year.
        vols: The short rate's lognormal vol a year, as a decimal: one number, or one for each
            period. The first has no effect.
        dt: The length of a period, in years. It has no Greek.
    """

    log_medians: Numeric
    vols: Numeric
    dt: float = 1.0

    def __post_init__(self) -> None:
        logs = np.atleast_1d(checks.numeric("log_medians", self.log_medians, most_dims=1))
        checks.integer("the length of log_medians", len(logs), 1, Periods.MOST)
        set_checked(self, log_medians=logs)
        checks.Fields(self).numbers("vols", like="log_medians", at_least=0, at_most=1e6)
        set_checked(self, vols=np.broadcast_to(self.vols, len(logs)), dt=fixed_time("dt", self.dt))

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.periods:,} periods, dt={self.dt:.6g})"

    @property
    def periods(self) -> int:
        """The number of periods."""
        return len(self.log_medians)

    @property
    def times(self) -> Numeric:
        """The end of each period, in years."""
        return self.dt * np.arange(1, self.periods + 1)

    @property
    def baseline_rates(self) -> Numeric:
        """Each period's lowest rate."""
        return np.exp(self.log_medians - self._nodes()[1] * np.arange(self.periods))

    @property
    def ratios(self) -> Numeric:
        """In each period, the ratio of a node's rate to the one below. The first is 1."""
        return np.exp(2 * self._nodes()[1] * (np.arange(self.periods) > 0))

    def rates(self, j: int) -> Numeric:
        """The j + 1 short rates of one period, per year, lowest first.

        Args:
            j: The period, counted from 0.
        """
        j = checks.integer("j", j, 0, self.periods - 1)
        with np.errstate(over="ignore"):  # a long tree's outermost rates are beyond any float
            return period_rates(self._nodes(), j) / self.dt

    def yields(self, compounding: int | str | None = None) -> Numeric:
        """The zero-coupon yields at `times`.

        Args:
            compounding: How many times a year the yields compound, or "continuous". None is once a
                period.
        """
        return self.term_structure(compounding)[0]

    def yield_vols(self, compounding: int | str | None = None) -> Numeric:
        """The vols of the yields over the first period.

        The first zero has none, so there is one fewer than there are yields.

        Args:
            compounding: How many times a year the yields compound, or "continuous". None is once a
                period.
        """
        return self.term_structure(compounding)[1]

    def term_structure(self, compounding: int | str | None = None) -> tuple[Numeric, Numeric]:
        """`yields` and `yield_vols` together, from one sweep.

        Args:
            compounding: How many times a year the yields compound, or "continuous". None is once a
                period.
        """
        periods, (today, *later) = Periods(self.dt, compounding), self._depths()
        down, up = (periods.yields(depths[1:], self.times[:-1]) for depths in later)
        return periods.yields(today, self.times), np.log(up / down) / (2 * math.sqrt(self.dt))

    def price(self, product: Bond | BondOption, spread: Numeric = 0.0) -> Numeric:
        """The value today, with accrued interest.

        A right to exercise between two of the tree's dates moves to the nearer. An
        `aad.AccuracyWarning` says if that may cost over 0.05% of a bond's face, or 2% of an
        option's price. Only a straight bond has second derivatives, since the others' curvature
        lies in the kinks at the nodes.

        Args:
            product: A `Bond` or a `BondOption`.
            spread: A decimal a year that is added to every short rate. An array gives an array of
                prices.
        """
        schedule = self._schedule(product)
        spread = checks.numeric("spread", spread, at_least=self._lowest_spread(schedule))
        if spread.size:
            self._warn_of_moved_rights(product, schedule, float(np.median(peek(spread))))
        nodes, kernel = self._nodes()[:, : schedule.periods], RollBack(schedule.sign)
        prices = [kernel(nodes, schedule.terms(each), each) for each in np.ravel(spread * self.dt)]
        return checks.lifted("prices", prices).reshape(spread.shape) if spread.ndim else prices[0]

    def _warn_of_moved_rights(
        self, product: Bond | BondOption, schedule: Schedule, spread: float
    ) -> None:
        """Measures what it costs to move a right to the nearer date, by trying the further one."""
        time, lag = schedule.largest_move()
        if not lag:
            return
        nodes, each = peek(self._nodes())[:, : schedule.periods], np.asarray(spread * self.dt)
        near, far = (
            RollBack(schedule.sign).forward(nodes, peek(schedule.terms(each, other_side)), each)
            for other_side in (False, True)
        )
        if isinstance(product, BondOption):
            allowed = _OF_AN_OPTION * near + _OF_THE_FACE / 100 * peek(product.bond.face)
        else:
            allowed = _OF_THE_FACE * peek(product.face)
        if (doubt := abs(far - near) * lag) > allowed:
            warn_at_caller(
                f"the right to exercise at {time:g} years lies between two dates of the tree, "
                f"which are {self.dt:g} apart, and moving it to one may change the price of "
                f"{near:.6g} by about {doubt:.2g}. Fit the tree with a dt that divides the dates "
                "of exercise, or with a much smaller one (in a job, raise steps_per_year)",
                AccuracyWarning,
            )

    def _lowest_spread(self, schedule: Schedule) -> float:
        """It also keeps prices from overflowing."""
        return max(LOWEST_SPREAD, -100 / schedule.periods) / self.dt

    def _nodes(self) -> Numeric:
        """The centres and gaps, which are per period."""
        return np.stack([self.log_medians + math.log(self.dt), self.vols * math.sqrt(self.dt)])

    def _depths(self) -> tuple[Numeric, Numeric, Numeric]:
        """-log of each zero-coupon price: today, and at the down and up nodes of period 1."""
        nodes = self._nodes()
        losses = Losses()(nodes)
        if not np.all(left := losses < 1):
            period = np.argmin(left.all(axis=1))
            raise ValueError(f"the rates of period {period} discount everything to nothing")
        down, up = np.cumsum(-np.log1p(-losses), axis=0).T
        return np.logaddexp(0.0, nodes[0, 0]) + mean_depth(down, up), down, up

    def _forwards(self) -> Numeric:
        return np.expm1(np.diff(self._depths()[0], prepend=0.0))

    def _curve_depths(self, times: Numeric) -> Numeric:
        """-log of the discount factors at any times, if the tree was fitted to a whole curve."""
        return None

    def _schedule(self, product: Bond | BondOption) -> Schedule:
        return Schedule(product, self.dt, self.periods, self._forwards, self._curve_depths)
