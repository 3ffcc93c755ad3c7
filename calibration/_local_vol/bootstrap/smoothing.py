"""One expiry's implied vols, smoothed across the strikes with no regard to any other expiry.

A slice that did the smoothing itself would keep whatever detail it inherited from the expiries
before, and an option would have risk to those. So the noise is taken out first, here, and the slice
then follows the smooth smile closely.

The implied variance is a cubic spline in the knots' coordinate, with a penalty on its coefficients
as in Eilers and Marx, "Flexible smoothing with B-splines and penalties". A variance that is linear
in the log strike costs next to nothing. That is close to how a real skew goes on beyond a few
strikes, so an expiry that has only those leaves room for the wider ones after it.
"""

from dataclasses import dataclass

import numpy as np

from aad.extend import Floats, Numeric, peek
from calibration._local_vol.bootstrap.layout import Knots
from calibration._local_vol.splines import b_splines, hats

_JOINT_GAP, _SAMPLE_GAP = 0.1, 0.07  # at most, in the knots' coordinate
_FEWEST_SAMPLES = 5
#: The weights of the integrals of the squared change in slope, and of the squared slope. The second
#: only decides a smile that has one strike.
_CURVATURE, _TENSION = 0.4, 1e-3
#: The first is multiplied by the square of the quotes to a unit of the coordinate, held in this
#: range. Sparse quotes are then met closely, and dense ones leave no detail too fine for the knots.
_DENSITIES = 4.0, 30.0
#: An end quote counts as this many. Otherwise the smile there is extrapolated from the quotes
#: further in, with weights of both signs.
_END_WEIGHT = 4.0
_KNEE = 3.0  # in tolerances. A larger error counts in proportion, so a stale quote has little pull
_LEAST_VARIANCE = 0.01  # of the expiry's typical one
_SETTLED, _MOST_STEPS = 1e-9, 500


def _penalty(peaks: Floats, density: float) -> Floats:
    """The Hessian, for splines that peak at these places. Their sinh is linear in log strike."""
    gap = peaks[1] - peaks[0]
    slopes = np.diff(np.eye(len(peaks)), axis=0) / np.diff(np.sinh(peaks))[:, None]
    bends = np.diff(slopes, axis=0) / gap
    stiffness = _CURVATURE * np.clip(density, *_DENSITIES) ** 2
    return np.asarray(gap * (stiffness * bends.T @ bends + _TENSION * slopes.T @ slopes))


@dataclass(frozen=True, eq=False)
class Smoother:
    """From an expiry's quotes to its samples: `strikes` that run evenly from end to end of them."""

    strikes: Floats
    between: Floats  # [quote, sample]: linear interpolation
    at_quotes: Floats  # [spline, quote]
    at_samples: Floats  # [spline, sample]
    weights: Floats  # [quote]
    penalty: Floats

    @classmethod
    def of(cls, knots: Knots, strikes: Floats, smoothness: float) -> "Smoother":
        places = knots.place_of(strikes)
        first, span = places.min(), np.ptp(places)
        count = max(int(span / _SAMPLE_GAP) + 2, _FEWEST_SAMPLES) if span else 1
        samples = np.linspace(first, first + span, count)

        pieces = int(span / _JOINT_GAP) + 1
        gap = max(span / pieces, _JOINT_GAP / 2)
        at_quotes = b_splines((places - first) / gap, pieces + 1).T
        at_samples = b_splines((samples - first) / gap, pieces + 1).T
        peaks = first + gap * np.arange(-1, pieces + 2)
        penalty = smoothness * _penalty(peaks, len(places) / (gap * pieces))

        distinct, which, repeats = np.unique(places, return_inverse=True, return_counts=True)
        between = hats(samples, distinct).T[which] / repeats[which, None]  # a strike may repeat
        weights = np.where((which == 0) | (which == len(distinct) - 1), _END_WEIGHT, 1.0)
        return cls(knots.strike_at(samples), between, at_quotes, at_samples, weights, penalty)

    def _hessian(self, curvatures: Floats) -> Floats:
        return (self.at_quotes * self.weights * curvatures) @ self.at_quotes.T + self.penalty

    def _solve(self, variances: Floats, tolerances: Floats) -> Floats:
        """The splines' coefficients, by reweighted least squares."""
        coefficients: Floats = np.zeros(len(self.penalty))
        losses: Floats = np.ones(len(variances))
        for _ in range(_MOST_STEPS):
            trust = 1 / (losses * tolerances**2)
            before, pull = coefficients, self.at_quotes @ (self.weights * trust * variances)
            coefficients = np.asarray(np.linalg.solve(self._hessian(trust), pull), float)
            if np.abs(coefficients - before).max() < _SETTLED:
                break
            residuals = (coefficients @ self.at_quotes - variances) / tolerances
            losses = np.sqrt(1 + (residuals / _KNEE) ** 2)
        return coefficients

    def _smoothed(self, variances: Numeric, tolerances: Numeric) -> Numeric:
        """A Newton step from the solution gives its last digits. If the step is recorded, it also
        carries the derivatives of the implicit function theorem."""
        coefficients = self._solve(peek(variances), peek(tolerances))
        residuals = (coefficients @ self.at_quotes - variances) / tolerances
        losses = np.sqrt(1 + (residuals / _KNEE) ** 2)
        hessian = self._hessian(1 / (peek(losses) ** 3 * peek(tolerances) ** 2))
        response = np.linalg.solve(hessian, self.at_samples)  # of the samples, to a gradient
        by_quote = (self.at_quotes * self.weights).T @ response
        from_losses = (residuals / (losses * tolerances)) @ by_quote
        step = from_losses + coefficients @ self.penalty @ response
        return coefficients @ self.at_samples - step

    def vols(self, vols: Numeric, vegas: Numeric, tolerances: Numeric) -> Numeric:
        """At the samples, from the quotes' vols, vegas and tolerances in price."""
        typical = np.sum(vegas * vols) / np.sum(vegas)
        ratios = vols / typical
        variances = self._smoothed(ratios**2, 2 * ratios * tolerances / (vegas * typical))
        return typical * np.sqrt(np.maximum(variances, _LEAST_VARIANCE))

    def moved(self, vols: Numeric, by: Numeric) -> Numeric:
        """The samples' vols at strikes a little higher, along the smile's slope."""
        if len(self.strikes) == 1:
            return vols
        slopes = np.gradient(np.eye(len(self.strikes)), self.strikes, axis=1)
        return vols * np.exp(by * (np.log(vols) @ slopes))
