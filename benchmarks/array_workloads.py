"""Plain vectorised NumPy, written as a user would, with no mention of this library.

`np` and `ndtr` may be another library's, so that the peers run the same source.
"""

import numpy
import scipy.special

STEPS, PATHS = 50, 50_000
ASIAN = 100.0, 0.02, 0.2  # spot, rate and vol


def normals(paths=PATHS):
    return numpy.random.default_rng(1).standard_normal((STEPS, paths))


def asian(spot, rate, vol, z, np=numpy):
    """A call on the mean of a year's 50 closes."""
    dt = 1 / STEPS
    drift, scale = (rate - vol * vol / 2) * dt, vol * dt**0.5
    s, total = spot, 0.0
    for row in z:
        s = s * np.exp(drift + scale * row)
        total = total + s
    return np.exp(-rate) * np.mean(np.maximum(total / STEPS - 100.0, 0.0))


CALLS, DISCOUNT = 1_000_000, float(numpy.exp(-0.02))


def quotes(calls=CALLS):
    """Each call's spot, vol and strike."""
    spots, vols = numpy.random.default_rng(1).uniform([[90], [0.1]], [[110], [0.4]], (2, calls))
    return spots, vols, numpy.linspace(50, 150, calls)


def chain(spots, vols, strikes, np=numpy, ndtr=scipy.special.ndtr):
    """The sum of one-year Black-Scholes calls, at a rate of 2%."""
    d1 = (np.log(spots / strikes) + 0.02 + vols * vols / 2) / vols
    return np.sum(spots * ndtr(d1) - strikes * DISCOUNT * ndtr(d1 - vols))
