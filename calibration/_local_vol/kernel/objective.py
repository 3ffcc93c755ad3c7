"""The smooth part of the objective, as the f of min f(x) + |x|_1.

With residuals r, the paper's f is |r|^2 / (2 rho). By default f is |r| / lambda instead. Its
minimum is the paper's for rho = lambda |r|, so noisy quotes get a stiffer surface than clean ones.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

import aad
from aad.extend import Floats, Numeric
from calibration._local_vol.kernel.basis import Basis
from calibration._local_vol.kernel.quadratic import Quadratic, triangular
from calibration._local_vol.kernel.restraints import Restraints
from calibration._local_vol.vols import dupire_prices
from calibration._market.chains.quotes import OptionQuotes

_LAMBDA = 6e-3  # times the root of the number of quotes
_EXACT = 1e-5  # a misfit, in vol, that no longer loosens the surface
_EXACT_ON_A_CHAIN = 2e-4  # its many coefficients would otherwise fit the grid's own error
_WATCHED = 41, 9  # the strikes and times at which the vol is kept up
_DIP = 0.07  # squared, this is the residual of a vol of zero at one of them
_MOST_CELLS = 4_000_000
_SKETCH = 101, 301  # nodes and steps
_START_RIDGE, _START_PULL = 0.01, 0.2


@dataclass(frozen=True, eq=False)
class Objective:
    """The quotes, and the three fields that follow from them, may be recorded."""

    quotes: OptionQuotes
    basis: Basis
    factors: Numeric  # turn the price errors into residuals, whose norm is a mean error in vol
    floor: Numeric  # a vol below this is a residual too
    rho: Numeric  # in the residuals' units, or None
    nodes: int
    steps: int
    restraints: Restraints

    @cached_property
    def watched(self) -> Floats:
        axes = self.basis.axes
        strikes, times = axes.strikes(axes.low, axes.high, _WATCHED[0]), axes.times(_WATCHED[1])
        if self.basis.is_for_chain:  # its term structure can turn at every expiry
            times = np.union1d(times, self.basis.times)
        return self.basis.design(strikes, times[:, None]).reshape(-1, len(self.basis))

    def _misfits(self, x: Numeric) -> Numeric:
        quotes, vol = self.quotes, self.basis.surface(x)
        prices = dupire_prices(quotes, quotes, vol, nodes=self.nodes, steps=self.steps)
        return self.factors * (prices - quotes.prices)

    def _dips(self, x: Numeric) -> Numeric:
        """Their squares are the other residuals."""
        return _DIP * np.maximum(1 - self.watched @ x / self.floor, 0.0)

    def squares(self, x: Numeric) -> Numeric:
        """|r|^2 / 2."""
        squares = np.sum(self._misfits(x) ** 2) + np.sum(self.restraints.residuals(x) ** 2)
        return (squares + np.sum(self._dips(x) ** 4)) / 2

    @property
    def _exact(self) -> float:
        return _EXACT_ON_A_CHAIN if self.basis.is_for_chain else _EXACT

    def penalty(self, squares: Numeric) -> Numeric:
        """The paper's rho."""
        if self.rho is not None:
            return self.rho
        return _LAMBDA * np.sqrt((2 * squares + self._exact**2) / len(self.quotes))

    def __call__(self, x: Numeric) -> Numeric:
        squares = self.squares(x)
        if self.rho is not None:
            return squares / self.rho  # |r|^2 / (2 rho)
        return (2 * squares + self._exact**2) / self.penalty(squares)  # |r| / lambda

    def _jacobian(self, x: Floats) -> Floats:
        """Of the misfits. Each lane of a sweep holds a whole grid, so memory limits them."""
        lanes = max(_MOST_CELLS // (self.nodes * self.steps), 8)
        if min(len(self.quotes), len(x)) <= lanes:
            return np.asarray(aad.jacobian(self._misfits)(x))
        along = aad.jacobian(lambda u, axes: self._misfits(x + u @ axes))
        groups = np.split(np.eye(len(x)), range(lanes, len(x), lanes))
        return np.hstack([along(np.zeros(len(axes)), axes) for axes in groups])

    @cached_property
    def _sketch(self) -> "Objective":
        nodes, steps = np.minimum((self.nodes, self.steps), _SKETCH).tolist()
        return replace(self, nodes=nodes, steps=steps)

    def gauss_newton(self, x: Floats) -> Quadratic:
        """A chain's Jacobian is most of the fit's cost. Only the gradient has to be exact, so the
        curvature is then found on a coarse grid."""
        if self.basis.is_for_chain:
            return Quadratic(aad.grad(self)(x), self._sketch._gauss_newton(x).root)
        return self._gauss_newton(x)

    def _gauss_newton(self, x: Floats) -> Quadratic:
        dips = self._dips(x)
        slopes = -2 * dips[dips > 0, None] * _DIP / self.floor
        jacobian = np.vstack(
            [self._jacobian(x), self.restraints.design, slopes * self.watched[dips > 0]]
        )
        parts = self._misfits(x), self.restraints.residuals(x), dips[dips > 0] ** 2
        residuals = np.concatenate(parts)
        rho = self.penalty(residuals @ residuals / 2)
        gradient = residuals @ jacobian / rho
        return Quadratic(gradient, triangular(jacobian / np.sqrt(rho)))  # J'J / rho: equation 22

    def start(self, vols: Floats) -> Floats:
        """The coefficients within [-1, 1] that best give the implied vols, where there are any.

        A small ridge picks one of the many that do, and the vol is drawn weakly to their mean
        everywhere, so that it starts out positive far from the quotes.
        """
        from scipy.optimize import lsq_linear

        known, n, watched = vols > 0, len(self.basis), self.watched
        if self.basis.is_for_chain:  # a flat vol: the active-set method does best from few terms
            return np.asarray(np.eye(n)[0] * np.median(vols[known]) / watched[0, 0])
        quoted = self.basis.design(self.quotes.strikes[known], self.quotes.expiries[known])
        near, far = len(quoted) ** -0.5, _START_PULL * len(watched) ** -0.5
        matrix = np.vstack([near * quoted, far * watched, _START_RIDGE * np.eye(n)])
        level = np.full(len(watched), vols[known].mean())
        target = np.concatenate([near * vols[known], far * level, np.zeros(n)])
        return np.asarray(lsq_linear(matrix, target, (-1, 1), "bvls").x)
