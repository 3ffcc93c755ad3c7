"""Simulating a surface that is a row of slices."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from aad._types import Numeric
from pricers._equity.local_vol import SampledLocalVol
from pricers._kernels.piecewise_linear import Pieces
from pricers._pillars import pillars_of


@dataclass(frozen=True, eq=False)
class SlicedLocalVol(SampledLocalVol):
    """`strikes` is a list with an array for each slice: short expiries need much closer ones."""

    def _smiles(self, middles: Numeric) -> Sequence[Pieces]:
        pillars = pillars_of(self.vol)
        slices, within = np.searchsorted(pillars, middles), np.append(0, np.nextafter(pillars, 1e9))
        smiles = {
            k: Pieces.through(self.strikes[k], self.vol(self.strikes[k], within[k]))
            for k in np.unique(slices)
        }
        return [smiles[k] for k in slices]
