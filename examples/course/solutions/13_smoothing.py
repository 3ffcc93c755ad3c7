"""Correlation Greeks of an nth-to-default swap, whose payoff jumps."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

EXERCISE = "13_smoothing"


class Swap(NamedTuple):
    """It pays `loss` at the nth default, if that comes before the last of the dates.

    Until that default, the buyer pays `premium` on each date. `width` is in years.
    """

    n: int
    loss: float
    premium: float
    dates: np.ndarray
    rate: float
    width: float


def density(x):
    """The standard normal density, which is the slope of ndtr."""
    return np.exp(-x * x / 2) / np.sqrt(2 * np.pi)


def default_times(hazards, w):
    """times[path, name], from hazards[name] and the correlated normals w[path, name]."""
    survival = ndtr(-w)
    return -np.log(survival) / hazards


def default_times_b(hazards, w, times_b):
    """The adjoints (hazards_b[name], w_b[path, name])."""
    # Solution
    survival = ndtr(-w)
    times = -np.log(survival) / hazards

    # times = -log(survival) / hazards
    hazards_b = -(times / hazards * times_b).sum(axis=0)
    survival_b = -times_b / (survival * hazards)
    # survival = ndtr(-w)
    w_b = -density(w) * survival_b
    return hazards_b, w_b


def step(x, width):
    """A smooth stand-in for the indicator of x > 0."""
    return (1 + np.tanh(x / width)) / 2


def step_b(x, width, y_b):
    """The adjoint x_b, shaped like x."""
    # Solution
    y = step(x, width)
    return 2 * y * (1 - y) / width * y_b


def payoff(times, swap):
    """The smoothed value to the buyer of protection, p[path]."""
    n, loss, premium, dates, rate, width = swap
    tau = np.sort(times, axis=1)[:, n - 1]
    payment = loss * np.exp(-rate * tau)
    covered = step(dates[-1] - tau, width)
    alive = step(tau[:, None] - dates, width)
    return payment * covered - alive @ (premium * np.exp(-rate * dates))


def payoff_b(times, swap, p_b):
    """The adjoint times_b[path, name], given p_b[path]."""
    # Solution
    n, loss, premium, dates, rate, width = swap
    paths, nth = np.arange(len(times)), np.argsort(times, axis=1)[:, n - 1]
    tau = times[paths, nth]
    payment = loss * np.exp(-rate * tau)
    covered = step(dates[-1] - tau, width)

    # p = payment * covered - alive @ (premium * exp(-rate * dates))
    payment_b = covered * p_b
    covered_b = payment * p_b
    alive_b = -np.outer(p_b, premium * np.exp(-rate * dates))
    # alive = step(tau[:, None] - dates, width)
    tau_b = step_b(tau[:, None] - dates, width, alive_b).sum(axis=1)
    # covered = step(dates[-1] - tau, width)
    tau_b -= step_b(dates[-1] - tau, width, covered_b)
    # payment = loss * exp(-rate * tau)
    tau_b -= rate * payment * payment_b
    # tau = times[paths, nth]
    times_b = np.zeros(times.shape)
    times_b[paths, nth] = tau_b
    return times_b


def cholesky_b(factor, factor_b):
    """Lesson 10's rho_b in matrix form. It takes the factor, and reads factor_b's lower part."""
    halved = np.tri(len(factor)) - np.eye(len(factor)) / 2
    inverse = np.linalg.inv(factor)
    full = inverse.T @ (halved * (factor.T @ np.tril(factor_b))) @ inverse
    return halved * (full + full.T)


def correlation_greeks(rho, hazards, z, swap, bins):
    """(greek, stderr) of the mean payoff, each shaped like rho and zero above the diagonal.

    z[path, name] are independent normals, and w = z @ cholesky(rho).T. A bin is a run of
    consecutive paths, and `bins` divides their number.
    """
    # Solution
    factor, estimates = np.linalg.cholesky(rho), []
    for z_bin in np.split(z, bins):
        w = z_bin @ factor.T
        times = default_times(hazards, w)
        # price = mean(p)
        p_b = np.ones(len(z_bin)) / len(z_bin)
        # p = payoff(times, swap)
        times_b = payoff_b(times, swap, p_b)
        # times = default_times(hazards, w)
        w_b = default_times_b(hazards, w, times_b)[1]
        # w = z_bin @ factor.T
        factor_b = w_b.T @ z_bin
        # factor = cholesky(rho)
        estimates.append(cholesky_b(factor, factor_b))
    return np.mean(estimates, axis=0), np.std(estimates, axis=0, ddof=1) / np.sqrt(bins)


if __name__ == "__main__":
    from scipy.stats import multivariate_normal, norm

    # Five years of protection on the first of two names. With no premium and no interest it is
    # worth loss * (1 - P(both survive)), whose slope to the correlation is a normal density.
    rho, hazards = np.array([[1.0, 0.4], [0.4, 1.0]]), np.array([0.03, 0.05])
    exact = -0.6 * multivariate_normal(cov=rho).pdf(norm.ppf(np.exp(-5 * hazards)))
    print(f"exact         {exact:8.4f}")
    z = np.random.default_rng(1).standard_normal((100_000, 2))
    for width in 5.0, 2.0, 0.5, 0.05, 0.005, 1e-9:
        swap = Swap(1, 0.6, 0.0, np.array([5.0]), 0.0, width)
        greek, stderr = correlation_greeks(rho, hazards, z, swap, 20)
        print(f"width {width:<7g} {greek[1, 0]:8.4f} +- {stderr[1, 0]:.4f}")
