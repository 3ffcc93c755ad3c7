"""The coordinate in which the fitted surfaces are smooth, and the splines that they are made of."""

import numpy as np

from aad.extend import Floats, Numeric


def warped(strike: Numeric, centre: float, width: float) -> Numeric:
    """It is even in log strike within about `width` of `centre`, and grows slowly further out."""
    return np.arcsinh(np.log(strike / centre) / width)


def unwarped(places: Floats, centre: float, width: float) -> Floats:
    return np.asarray(centre * np.exp(width * np.sinh(places)))


def hats(x: Numeric, knots: Floats) -> Numeric:
    """[..., knot]: each knot's weight in a line through the knots that is flat outside them."""
    ramps = np.clip((np.expand_dims(x, -1) - knots[:-1]) / np.diff(knots), 0.0, 1.0)
    ones = np.ones((*np.shape(x), 1))
    return np.concatenate([ones, ramps], axis=-1) - np.concatenate([ramps, 0 * ones], axis=-1)


def b_splines(position: Numeric, knots: int) -> Numeric:
    """[..., knots + 2]: cubics on knots at 0, 1, 2 and so on. Between those they add up to 1."""
    offset = np.expand_dims(position, -1) - np.arange(-1, knots + 1)
    distance = offset * np.where(offset < 0, -1.0, 1.0)  # abs would lose the curvature at a knot
    outer, inner = np.maximum(2 - distance, 0.0), np.maximum(1 - distance, 0.0)
    return (outer * outer * outer - 4 * inner * inner * inner) / 6
