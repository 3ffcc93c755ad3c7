"""The fitted log vols as a function of the market, by the implicit function theorem.

Each slice's gradient g is zero at its solution x. So dx = -H^-1 dg, where H is the full Hessian,
and dg is the change in g that comes from the slice's targets, its carries, the log vols before it
and the calls that it starts from. The last two link the slices. A tangent runs through them in the
order of the fit and an adjoint runs back, so nothing depends on a later expiry.
"""

from typing import NamedTuple

import numpy as np

from aad import BranchChangedError
from aad._internal import one_blas_thread
from aad.extend import Floats, Numeric, PerArgument, Point
from calibration._local_vol.bootstrap.chain import Chain, Market
from calibration._local_vol.bootstrap.forward import Passage
from calibration._local_vol.bootstrap.slices import Trial
from calibration._solvers.first_order import FirstOrderSolver, zero_filled


class _Slopes(NamedTuple):
    """Of one slice's log vols to each thing that it is given, as [knot, entry]."""

    start: Floats
    earlier: Floats
    carries: Floats
    targets: Floats
    tolerances: Floats
    end: Floats  # the other way round: of the calls that it leaves, to its log vols
    passage: Passage


def _slopes(solved: Trial, handover: Floats) -> _Slopes:
    given = solved.slice
    trial = Trial(given, solved.x)  # a fresh one, whose large tangents are not kept
    # g is the sum over the samples of loss'(r) dr/dx, where r = (price - target) / tolerance.
    per_price = trial.jacobian / given.tolerances
    by_price = per_price * trial.loss_curvatures
    by_tolerance = -(by_price * trial.residuals + per_price * trial.loss_slopes)
    seed_d = by_price @ given.reading.T
    by_start, by_carry = trial.passage.adjoint_along(trial.seed, seed_d, trial.tangents)
    by_earlier = -given.penalty.pull @ handover.T
    inverse = np.linalg.inv(trial.hessian())
    start, earlier, carries, targets, tolerances = (
        -inverse @ part for part in (by_start, by_earlier, by_carry, -by_price, by_tolerance)
    )
    return _Slopes(start, earlier, carries, targets, tolerances, trial.tangents.end, trial.passage)


class LogVols(FirstOrderSolver[dict[int, _Slopes]]):
    """Its arguments are the fields of a `Market`. Its result is every slice's log vols in a row."""

    name = "a local vol bootstrap"

    def __init__(self, chain: Chain, market: Market, solved: list[Trial]) -> None:
        self._chain, self._market, self._solved = chain, market, solved
        self._ends = np.cumsum([len(trial.x) for trial in solved])

    def forward(self, *market: Floats) -> Floats:
        if not all(np.array_equal(*pair) for pair in zip(market, self._market, strict=True)):
            raise BranchChangedError(
                "other quotes need a new local vol bootstrap. Record the function again at them"
            )
        return np.concatenate([trial.x for trial in self._solved])

    def linearise(self, at: Point) -> dict[int, _Slopes]:
        """It is filled on demand: a short trade never needs the later slices."""
        return {}

    def _slice(self, at: Point, k: int) -> _Slopes:
        known = self.linearised(at)
        if k not in known:
            known[k] = _slopes(self._solved[k], self._chain.handover(k))
        return known[k]

    @one_blas_thread()
    def tangent(self, at: Point, x_d: PerArgument) -> Floats:
        given = Market(*zero_filled(at, x_d))
        calls_d, log_vols_d = given.start, [given.level[:, None]]
        for k in range(len(self._solved)):
            own = self._chain.samples_of(k)
            slopes, carries_d = self._slice(at, k), given.carries[:, self._chain.legs_of(k)]
            log_vols_d.append(
                calls_d @ slopes.start.T
                + log_vols_d[-1] @ slopes.earlier.T
                + carries_d @ slopes.carries.T
                + given.targets[:, own] @ slopes.targets.T
                + given.tolerances[:, own] @ slopes.tolerances.T
            )
            calls_d = slopes.passage.tangent(calls_d, carries_d) + log_vols_d[-1] @ slopes.end
        return np.hstack(log_vols_d[1:])

    @one_blas_thread()
    def adjoint(self, at: Point, y_b: Numeric) -> PerArgument:
        calls_b, level_b, carries_b, targets_b, tolerances_b = (
            np.zeros((len(y_b), *x.shape)) for x in at.x
        )
        seeds = np.split(y_b, self._ends[:-1], axis=1)
        last = max((k for k, seed in enumerate(seeds) if seed.any()), default=-1)
        handed_back: Numeric = 0.0
        for k in range(last, -1, -1):
            slopes, own = self._slice(at, k), self._chain.samples_of(k)
            # calls = passage(log vols, calls before, carries)
            log_vols_b = seeds[k] + handed_back + calls_b @ slopes.end.T
            calls_b, through_calls = slopes.passage.adjoint(calls_b)
            # log vols = fit(calls before, log vols before, carries, targets, tolerances)
            calls_b = calls_b + log_vols_b @ slopes.start
            handed_back = log_vols_b @ slopes.earlier
            carries_b[:, self._chain.legs_of(k)] = through_calls + log_vols_b @ slopes.carries
            targets_b[:, own] = log_vols_b @ slopes.targets
            tolerances_b[:, own] = log_vols_b @ slopes.tolerances
        level_b += np.ravel(handed_back)
        return [calls_b, level_b, carries_b, targets_b, tolerances_b]
