"""Simulating a surface that is a row of slices."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from aad.extend import Floats, Numeric, checks, peek
from pricers._equity.local_vol import SampledLocalVol
from pricers._kernels.piecewise_linear import Pieces
from pricers._pde.clock import step_counts
from pricers._pillars import pillars_of

_ROOT_STEPS = 384


def _smile(strikes: Floats, log_vols: Numeric) -> Pieces:
    """It puts few nodes on the tape, since each is swept once for every Monte Carlo bin."""
    per_piece = (len(strikes) - 1) // (len(log_vols) - 1)
    between = log_vols[:-1, None] + np.diff(log_vols)[:, None] * (np.arange(per_piece) / per_piece)
    return Pieces.through(strikes, np.exp(np.append(between, log_vols[-1])))


@dataclass(frozen=True, eq=False)
class SlicedLocalVol(SampledLocalVol):
    """`strikes` and `log_vols` have an array for each slice. Its strikes are its knots, and the
    same number between each two of them.

    `paces` says how many times more variance than usual each slice holds, as over an event.
    """

    log_vols: Sequence[Numeric] = field(repr=False)
    paces: Floats = field(metadata=checks.FIXED)

    def _counts(self, times: Numeric) -> Any:
        """Euler's bias grows with the square of the skew, which is steepest at short times. So
        there are also at least as many steps as an even spacing in the root of time gives."""
        lengths = np.diff(peek(times), prepend=0.0)
        slices = np.searchsorted(pillars_of(self.vol), peek(times) - lengths / 2)
        roots = np.sqrt(np.cumsum(self.paces[slices] * lengths))
        shares = np.diff(roots, prepend=0.0) / max(roots[-1], 1e-9)
        return np.maximum(super()._counts(times), step_counts(_ROOT_STEPS * shares))

    def _smiles(self, middles: Numeric) -> Sequence[Pieces]:
        slices = np.ravel(np.searchsorted(pillars_of(self.vol), middles))
        smiles = {k: _smile(self.strikes[k], self.log_vols[k]) for k in np.unique(slices)}
        return [smiles[k] for k in slices]
