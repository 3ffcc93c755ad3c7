"""Warning of a simulation's results whose standard errors cannot be trusted: see tails.py."""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from aad._errors import AccuracyWarning
from aad._simulation import tails
from aad._simulation.running.replay import Replay
from aad._text import subscript
from aad._types import Flags, Floats
from aad._warnings import warn_at_caller


def check_values(replay: Replay, x: Floats, sums: Floats, shape: tuple[int, ...]) -> None:
    """Warns of the first result whose standard error cannot be trusted."""
    means, noise = replay.sampling.mean(sums), replay.sampling.noise(sums)
    varies = np.abs(noise).max(axis=0) > tails.ROUNDING * np.abs(means)
    doubts = chain(_unreached(replay, x, means, ~varies), _lopsided(replay, x, noise, varies))
    for k, cause in doubts:
        index = subscript(np.unravel_index(k, shape))
        subject = f"the simulation's result{index}, {means[k]:.6g}"
        warn_at_caller(tails.message(cause, subject), AccuracyWarning)
        return


def _unreached(
    replay: Replay, x: Floats, means: Floats, steady: Flags
) -> Iterator[tuple[int, str]]:
    """Results that are the same on every path, but would not be on rarer ones.

    For a result of zero, any chance of a payment counts, however remote.
    """
    if replay.sampling.source.sobol is not None:  # its bins can agree exactly
        steady = steady & (means == 0)
    for spread in (2, 4, 16, 64):
        if not steady.any():
            return
        moves = np.abs(replay.widened("value", x, spread) - means)
        for k in np.flatnonzero(steady & (moves > 1e-7 * np.abs(means))):
            yield int(k), tails.NONE
        steady = steady & (means == 0)


def _lopsided(replay: Replay, x: Floats, noise: Floats, varies: Flags) -> Iterator[tuple[int, str]]:
    columns, paths = np.flatnonzero(varies), replay.sampling.paths
    for k in columns[tails.worth_a_look(noise[:, columns])] if columns.size else ():
        if paths > tails.MOST_PATHS:
            cause = tails.cause_from_bins(noise[:, k], paths, columns.size)
        else:
            alone = replay.only(np.array([k]))
            cause = tails.cause_from_paths(alone.by_path("value", x, np.ones(1)))
        if cause:
            yield int(k), cause
