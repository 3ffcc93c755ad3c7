"""Simulating a surface that is a row of slices."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from aad import _checks as checks
from aad._types import Floats, Numeric
from aad._values.engine import peek
from pricers._equity.local_vol import SampledLocalVol
from pricers._kernels.piecewise_linear import Pieces
from pricers._pde.clock import step_counts
from pricers._pillars import pillars_of

_ROOT_STEPS = 384


@dataclass(frozen=True, eq=False)
class SlicedLocalVol(SampledLocalVol):
    """`strikes` has an array for each slice, since short expiries need much closer ones.

    `paces` says how many times more variance than usual each slice holds, as over an event.
    """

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
        pillars = pillars_of(self.vol)
        openings = np.append(0, np.nextafter(pillars, np.inf))
        slices = np.searchsorted(pillars, middles)
        smiles = {
            k: Pieces.through(self.strikes[k], self.vol(self.strikes[k], openings[k]))
            for k in np.unique(slices)
        }
        return [smiles[k] for k in slices]
