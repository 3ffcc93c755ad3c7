"""Heston's model fitted by evolution: many sets of parameters price the same quotes.

The quotes pin down the variance and the skew far better than the speed of mean reversion.
"""

import numpy as np
from scipy import stats

import calibration

SPOT, RATE = 100.0, 0.02
BOUNDS = {
    "v0": (0.005, 0.2),
    "kappa": (0.1, 6.0),
    "theta": (0.005, 0.2),
    "xi": (0.1, 1.5),
    "rho": (-0.95, 0.5),
}
TRUTH = np.array([0.03, 1.5, 0.05, 0.6, -0.7])
STRIKES, EXPIRIES = np.linspace(85, 115, 7), np.array([0.5, 1.0, 1.5])
POINTS, WEIGHTS = np.polynomial.legendre.leggauss(48)


def heston_calls(parameters):
    """Prices [individual, expiry, strike], as an integral of the characteristic function."""
    v0, kappa, theta, xi, rho = parameters.T[:, :, None, None]
    t = EXPIRIES[:, None]
    u, du = 20 * (POINTS + 1) ** 2, 40 * (POINTS + 1) * WEIGHTS  # from 0 to 80, densest near 0

    # Of the log of the price over its forward, at u - i/2, in a form that crosses no branch cut.
    damping = kappa - rho * xi * (0.5 + 1j * u)
    root = np.sqrt(damping**2 + xi**2 * (u**2 + 0.25))
    ratio, decay = (damping - root) / (damping + root), np.exp(-root * t)
    from_theta = (damping - root) * t - 2 * np.log((1 - ratio * decay) / (1 - ratio))
    from_v0 = (damping - root) * (1 - decay) / (1 - ratio * decay)
    characteristic = np.exp((kappa * theta * from_theta + v0 * from_v0) / xi**2)

    paid = STRIKES * np.exp(-RATE * t)
    waves = np.exp(1j * u * np.log(SPOT / paid)[..., None]) * du / (u**2 + 0.25)
    return (
        SPOT - np.sqrt(SPOT * paid) / np.pi * np.einsum("itu,tku->itk", characteristic, waves).real
    )


def fit():
    expiries, strikes = (x.ravel() for x in np.meshgrid(EXPIRIES, STRIKES, indexing="ij"))
    prices = heston_calls(TRUTH[None]).ravel()
    vegas = calibration.OptionQuotes(SPOT, expiries, strikes, prices, rate=RATE).vegas

    def errors_in_vol(parameters):
        return (heston_calls(parameters).reshape(len(parameters), -1) - prices) / vegas

    prior = [stats.uniform(low, high - low) for low, high in BOUNDS.values()]
    return calibration.evolve(errors_in_vol, prior, level=0.002)


if __name__ == "__main__":
    found = fit()
    print(f"{len(found.individuals)} models are within 0.2 vol points of the quotes, on average")
    print(f"{'':8}{'true':>8}{'best':>8}{'least':>8}{'most':>8}")
    for name, true, values in zip(BOUNDS, TRUTH, found.individuals.T, strict=True):
        print(f"{name:8}{true:8.3f}{values[0]:8.3f}{values.min():8.3f}{values.max():8.3f}")
