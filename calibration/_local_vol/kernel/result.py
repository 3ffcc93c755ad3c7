"""A spline kernel surface with the record of its fit, and its saved form."""

from dataclasses import dataclass, field, fields
from os import PathLike
from typing import Any

import numpy as np

from aad.extend import Floats, Numeric, checks, peek, set_checked
from calibration._local_vol.fitted import FittedSurface, loaded_market
from calibration._local_vol.kernel.basis import Axes, Basis, checked_points
from calibration._local_vol.surface import Region
from calibration._local_vol.vols import dupire_prices
from calibration._market.chains.quotes import OptionQuotes
from calibration._saved import loads_kind, save_model
from pricers._internal import MOST_STEPS, node_count

_KIND = "spline-kernel"


@dataclass(frozen=True, eq=False, repr=False)
class SplineKernelFit(FittedSurface):
    """What `fit_spline_kernel` returns.

    `coefficients` has the constant over 100, and then an entry for each of `training_points`.
    `weights` and `rho` are the objective's, whether given or chosen. `history` is the objective
    after each iteration, and `nodes` and `steps` are the grid of `model_prices`.
    """

    coefficients: Numeric
    quotes: OptionQuotes = field(metadata=checks.FIXED)
    weights: Floats = field(metadata=checks.FIXED)
    rho: float = field(metadata=checks.FIXED)
    history: Floats = field(metadata=checks.FIXED)
    converged: bool
    nodes: int
    steps: int
    _basis: Basis = field(metadata=checks.FIXED)

    def __post_init__(self) -> None:
        super().__post_init__()
        set_checked(
            self,
            coefficients=checks.numeric(
                "coefficients", self.coefficients, at_least=-1e6, at_most=1e6
            ),
            weights=checks.fixed("weights", self.weights, at_least=0),
            rho=checks.fixed("rho", self.rho, above=0, most_dims=0),
            history=np.atleast_1d(checks.fixed("history", self.history, most_dims=1)),
            converged=checks.flag("converged", self.converged),
            nodes=node_count(self.nodes),
            steps=checks.integer("steps", self.steps, 1, MOST_STEPS),
        )
        self._require_lengths(coefficients=len(self._basis), weights=len(self.quotes))

    @property
    def _region(self) -> Region:
        return self._basis.axes.region

    def _raw(self, strike: Numeric, time: Numeric) -> Numeric:
        return self._basis.values(self.coefficients, strike, time)

    @property
    def training_points(self) -> Floats:
        """[point, (strike, time)]."""
        return self._basis.points.copy()

    @property
    def support_vectors(self) -> Floats:
        """The training points whose coefficients are not zero."""
        return np.asarray(self._basis.points[peek(self.coefficients)[1:] != 0])

    @property
    def model_prices(self) -> Numeric:
        """Of the quoted options, by Dupire's equation."""
        return dupire_prices(self.quotes, self, self, nodes=self.nodes, steps=self.steps)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the surface and its quotes as JSON, for `load_model` and job files.

        Args:
            path: The file to write, whole or not at all.
        """
        own = {f.name: getattr(self, f.name) for f in fields(self) if f.name != "_basis"}
        own |= self._saved_market()
        basis = {"axes": vars(self._basis.axes), "training_points": self._basis.points}
        basis |= {"shifts": self._basis.shifts} if self._basis.shifts else {}
        save_model(path, _KIND, own | basis)

    def __repr__(self) -> str:
        state = "" if self.converged else ", not converged"
        return (
            f"SplineKernelFit({len(self.quotes)} quotes, {len(self.support_vectors)} support "
            f"vectors of {len(self._basis.points)}, rho {self.rho:.3g}{state})"
        )


@loads_kind(_KIND)
def _load(
    spot: Any, rate: Any, dividend: Any, quotes: Any, axes: Any, training_points: Any, **others: Any
) -> SplineKernelFit:
    if not isinstance(axes, dict):
        raise ValueError(f"axes must be an object with named fields, not {axes!r}")
    market = loaded_market(spot, rate, dividend, quotes)
    basis = Basis(Axes(**axes), checked_points(training_points), others.pop("shifts", 0))
    fit = SplineKernelFit(**market, _basis=basis, **others)
    fit._warn_on_loading("spline kernel")
    return fit
