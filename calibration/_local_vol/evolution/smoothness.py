"""The smoothness prior: a Gaussian on the logs of the coefficients, around the at-the-money level.

Its precision is the quadratic form of the integral of (f_uu / a)^2 + (f_s / b)^2 + (f / c)^2. Here
f is the spline of those logs, u the warped log strike, and s the time over the last knot's.
The first two terms are Ben Hamida and Cont's seminorm. It is zero on every straight skew, so the
third is needed for a distribution to exist.

The paper puts its prior on the coefficients themselves. Logs keep the vols positive with no
rejections, and suit chains whose vols run from 10% to over 100%.
"""

from dataclasses import dataclass

import numpy as np

from aad.extend import Floats
from calibration._local_vol.evolution.splines import MOST_VOL, Basis
from calibration._local_vol.splines import b_splines
from calibration._local_vol.surface import LEAST_VOL
from calibration._market.chains.quotes import OptionQuotes

_BEND, _DRIFT, _LEVEL = 0.7, 0.35, 1.0  # a, b and c
_FARTHEST = 25.0  # the factor by which a coefficient may differ from its level


def at_the_money(quotes: OptionQuotes) -> tuple[Floats, Floats]:
    """The expiries that have an implied vol, and the vol at the forward for each."""
    vols, moneyness = quotes.implied_vols, np.log(quotes.strikes / quotes.forwards)
    order = np.argsort(moneyness)
    order = order[vols[order] > 0]
    if not len(order):
        raise ValueError(
            "no quote has an implied vol: check the prices, the kinds, the spot and the rates"
        )
    expiries = np.unique(quotes.expiries[order])
    smiles = (order[quotes.expiries[order] == expiry] for expiry in expiries)
    return expiries, np.array([np.interp(0, moneyness[k], vols[k]) for k in smiles])


def forward_vols(expiries: Floats, vols: Floats, times: Floats) -> Floats:
    """At the `times`. Where the total variance falls, half the implied vol stands in."""
    lengths = np.diff(expiries, prepend=0.0)
    variances = np.diff(expiries * vols**2, prepend=0.0) / lengths
    forward = np.sqrt(np.clip(variances, vols**2 / 4, vols**2 * 4))
    return np.asarray(np.interp(times, expiries - lengths / 2, forward))


def _hat_products(gaps: Floats) -> Floats:
    """The integrals of the products of hat functions, on nodes that are `gaps` apart."""
    with_itself = (np.append(gaps, 0) + np.append(0, gaps)) / 3
    with_next = np.diag(gaps / 6, 1)
    return np.asarray(np.diag(with_itself) + with_next + with_next.T)


def precision(basis: Basis) -> Floats:
    """Of the flattened [time, spline] table: the paper's A, from its equation 29, and a term in f.

    Each term is a product of an integral over strikes and one over time, and each is exact.
    """
    knots, spacing = basis.knots, basis.spacing
    points, weights = np.polynomial.legendre.leggauss(4)
    places = np.arange(knots - 1)[:, None] + (points + 1) / 2  # four between each pair of knots
    widths = np.tile(weights * spacing / 2, knots - 1)
    values = b_splines(places.ravel(), knots)
    overlap = (values.T * widths) @ values  # the integral of f^2 du
    curvature = np.diff(np.eye(knots + 2), 2, axis=0) / spacing**2  # at the knots; linear between
    bend = curvature.T @ _hat_products(np.full(knots - 1, spacing)) @ curvature  # of f_uu^2 du
    in_strike = bend / _BEND**2 + overlap / _LEVEL**2
    if len(basis.times) == 1:
        return np.asarray(in_strike)
    gaps = np.diff(basis.times) / basis.times[-1]
    rises = np.diff(np.eye(len(basis.times)), axis=0)
    drift = (rises.T / gaps) @ rises  # of f_s^2 ds
    lasting = _hat_products(gaps)  # of f^2 ds
    lasting[0, 0] += basis.times[0] / basis.times[-1]  # the first slice holds from today
    return np.asarray(np.kron(lasting, in_strike) + np.kron(drift, overlap) / _DRIFT**2)


@dataclass(frozen=True, eq=False)
class SmoothnessPrior:
    """It maps genes, which are standard normals under it, to coefficients."""

    levels: Floats  # [time, 1]
    root: Floats  # of the covariance, which is the inverse of the precision

    @classmethod
    def around(cls, levels: Floats, basis: Basis, roughness: float) -> "SmoothnessPrior":
        # The covariance is gamma^2 A^-1, where the paper's equation 32 misprints A for its inverse.
        root = np.linalg.inv(np.linalg.cholesky(precision(basis))).T
        return cls(levels[:, None], roughness * root)

    def coefficients(self, genes: Floats) -> Floats:
        """[individual, time, spline]"""
        logs = (genes @ self.root.T).reshape(len(genes), len(self.levels), -1)
        least, most = self._bounds()
        return np.asarray(np.clip(self.levels * np.exp(np.minimum(logs, 50)), least, most))

    def _bounds(self) -> tuple[Floats, Floats]:
        bounds = self.levels / _FARTHEST, self.levels * _FARTHEST
        least, most = np.clip(bounds, LEAST_VOL, MOST_VOL)
        return least, most

    def chained(self, jacobian: Floats, genes: Floats) -> Floats:
        """[quote, gene], from one individual's Jacobian [quote, time, spline]."""
        table, (least, most) = self.coefficients(genes[None]), self._bounds()
        unclipped = (table > least) & (table < most)
        by_log = jacobian.reshape(len(jacobian), -1) * (table * unclipped).ravel()
        return np.asarray(by_log @ self.root)
