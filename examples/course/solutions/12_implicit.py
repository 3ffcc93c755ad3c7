"""Through a calibration, without differentiating the solver."""

import math

import numpy as np

EXERCISE = "12_implicit"


def black(forward, strike, expiry, vol):
    """An undiscounted call: (price, d price / d forward, d price / d vol)."""
    width = vol * math.sqrt(expiry)
    d = math.log(forward / strike) / width + width / 2
    delta, exercised = (math.erfc(-x / math.sqrt(2)) / 2 for x in (d, d - width))
    vega = forward * math.sqrt(expiry / (2 * math.pi)) * math.exp(-d * d / 2)
    return forward * delta - strike * exercised, delta, vega


def implied_vol(price, forward, strike, expiry):
    """By bisection, in which the inputs only ever choose a branch."""
    low, high = 0.0, 5.0
    for _ in range(60):
        vol = (low + high) / 2
        low, high = (vol, high) if black(forward, strike, expiry, vol)[0] < price else (low, vol)
    return vol


def implied_vol_b(vol, forward, strike, expiry, vol_b):
    """The adjoints (price_b, forward_b), given the vol that implied_vol found."""
    # Solution
    # G = black(forward, strike, expiry, vol) - price = 0
    _, delta, vega = black(forward, strike, expiry, vol)
    g_b = -vol_b / vega
    return -g_b, delta * g_b


def residual(zeros, quotes):
    """G[i]: a bond with the annual coupon quotes[i] and i + 1 years to run, less par."""
    years = np.arange(1, len(zeros) + 1)
    discounts = np.exp(-zeros * years)
    annuities = np.cumsum(discounts)
    return quotes * annuities + discounts - 1


def residual_b(zeros, quotes, g_b):
    """The adjoints (zeros_b, quotes_b)."""
    # Solution
    years = np.arange(1, len(zeros) + 1)
    discounts = np.exp(-zeros * years)
    annuities = np.cumsum(discounts)

    # g = quotes * annuities + discounts - 1
    quotes_b = annuities * g_b
    annuities_b = quotes * g_b
    discounts_b = g_b.copy()
    # annuities = cumsum(discounts)
    discounts_b += np.cumsum(annuities_b[::-1])[::-1]
    # discounts = exp(-zeros * years)
    zeros_b = -years * discounts * discounts_b
    return zeros_b, quotes_b


def calibrate(quotes):
    """The zero rates at which every residual vanishes, by a crude iteration."""
    zeros = np.array(quotes)
    for _ in range(200):
        zeros += residual(zeros, quotes) / np.arange(1, len(zeros) + 1)
    return zeros


def calibrate_b(zeros, quotes, zeros_b):
    """The adjoint quotes_b, given the zeros that calibrate found."""
    # Solution
    jacobian = np.array([residual_b(zeros, quotes, unit)[0] for unit in np.eye(len(zeros))])
    g_b = -np.linalg.solve(jacobian.T, zeros_b)
    return residual_b(zeros, quotes, g_b)[1]


if __name__ == "__main__":
    quotes, years = np.array([0.030, 0.034, 0.037, 0.039, 0.040]), np.arange(1, 6)
    zeros = calibrate(quotes)
    flows = np.array([3.9, 3.9, 3.9, 103.9, 0.0])  # 100 of the four-year bond
    zeros_b = -years * flows * np.exp(-zeros * years)
    print("risk to the zero rates:", zeros_b.round(3))
    print("risk to the quotes:    ", calibrate_b(zeros, quotes, zeros_b).round(3) + 0.0)
