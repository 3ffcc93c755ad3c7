"""`view` under `adapt`, against differences of the plain call."""

import numpy as np
import pytest

import aad

WEIGHTS = np.array([0.3, -1.1, 0.7, 2.0, 0.4, -0.6])


class Curve(np.ndarray):
    """Rates that remember their dates."""

    def __new__(cls, dates, rates):
        curve = np.asarray(rates, dtype=float).view(cls)
        curve.dates = dates
        return curve

    def __array_finalize__(self, source):
        self.dates = getattr(source, "dates", None)

    def annuity(self):
        return np.exp(-np.asarray(self) * self.dates).sum()


def as_complex(scale):
    noise = np.random.default_rng(2).normal(0.1, scale, 12).view(complex)
    noise[0] = noise[0].real
    return np.fft.irfft(noise)[3] ** 2


def as_complex_and_large(scale):
    pairs = np.exp(scale * np.linspace(0, 1, 20_000))
    pairs.view(complex)[7] = 3j * scale
    return (pairs.view(np.complex128) ** 2).imag.mean() + pairs[15]


def written_through(scale):
    pairs = scale * WEIGHTS.reshape(3, 2)
    numbers = pairs.view(dtype=complex)
    numbers *= np.exp(1j * scale)
    pairs[0, 1] = scale**3
    return pairs.ravel() @ WEIGHTS + abs(numbers).sum()


def as_parts(scale):
    return np.exp((1 + 2j) * scale * WEIGHTS[:3]).view(float) @ WEIGHTS


def of_a_class(scale):
    curve = Curve(np.arange(1, 7), scale * WEIGHTS / 10)
    return curve.annuity() + curve[2] * curve[1:].dates[-1] + curve.mean() + np.exp(curve).sum()


@pytest.mark.parametrize(
    "f", [as_complex, as_complex_and_large, written_through, as_parts, of_a_class]
)
def test_a_view_has_the_plain_value_and_slope(f):
    risk = aad.greeks(aad.adapt(f), {"scale": 0.37})
    assert risk.value == pytest.approx(f(0.37), rel=1e-12)
    central = (f(0.37 + 1e-6) - f(0.37 - 1e-6)) / 2e-6
    assert risk.greeks["scale"] == pytest.approx(central, rel=1e-7)


@pytest.mark.parametrize("size", [6, 9000])
@pytest.mark.parametrize("target", [0, 1])
def test_a_write_that_a_class_s_view_would_not_share_is_refused(target, size):
    def f(scale):
        rates = scale * np.ones(size)
        both = rates, rates.view(Curve)
        both[target][0] = scale
        return both[1 - target][0]

    with pytest.raises(ValueError, match="read-only"):
        aad.grad(aad.adapt(f))(0.37)


def test_a_class_that_changes_what_a_method_means_is_not_silently_dropped():
    class Daily(np.ndarray):
        def sum(self):
            return 252 * np.asarray(self).sum()

    def f(scale):
        return np.exp((scale * WEIGHTS).view(Daily)).sum()

    with pytest.warns(aad.AccuracyWarning, match="plain call"):
        aad.greeks(aad.adapt(f), {"scale": 0.37})


def test_a_view_of_the_bits_is_refused():
    with pytest.raises(aad.UnsupportedError, match="view as int64"):
        aad.grad(aad.adapt(lambda x: (x * WEIGHTS).view(np.int64).sum()))(0.37)
