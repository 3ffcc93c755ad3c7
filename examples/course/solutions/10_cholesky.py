"""Correlation Greeks through the Cholesky factor, with errors from bins."""

import numpy as np

EXERCISE = "10_cholesky"


def correlate(factor, z):
    """Correlated normals w[path, asset] from independent ones, z[path, asset]."""
    return z @ np.tril(factor).T


def correlate_b(z, w_b):
    """The adjoint factor_b, summed over the paths. It is zero above the diagonal."""
    # Solution
    return np.tril(w_b.T @ z)


def cholesky(rho):
    """The lower-triangular factor with factor @ factor.T = rho. Reads rho's lower triangle."""
    factor = np.zeros(rho.shape)
    for i in range(len(rho)):
        for j in range(i + 1):
            rest = rho[i, j]
            for k in range(j):
                rest -= factor[i, k] * factor[j, k]
            factor[i, j] = np.sqrt(rest) if j == i else rest / factor[j, j]
    return factor


def cholesky_b(rho, factor_b):
    """The adjoint rho_b. It is zero above the diagonal, where cholesky reads nothing."""
    # Solution
    factor = cholesky(rho)

    factor_b, rho_b = factor_b.copy(), np.zeros(rho.shape)
    for i in reversed(range(len(rho))):
        for j in reversed(range(i + 1)):
            if j == i:
                # factor[i, i] = sqrt(rest)
                rest_b = factor_b[i, i] / (2 * factor[i, i])
            else:
                # factor[i, j] = rest / factor[j, j]
                rest_b = factor_b[i, j] / factor[j, j]
                factor_b[j, j] -= factor[i, j] * rest_b
            for k in range(j):
                # rest -= factor[i, k] * factor[j, k]
                factor_b[i, k] -= factor[j, k] * rest_b
                factor_b[j, k] -= factor[i, k] * rest_b
            # rest = rho[i, j]
            rho_b[i, j] += rest_b
    return rho_b


def binned(rho, z, w_b, bins):
    """(greek, stderr), each shaped like rho, from one call of cholesky_b for each bin.

    w_b[path] is the gradient of that path's payoff, and the price is the mean of the payoffs.
    A bin is a run of consecutive paths, and `bins` divides their number.
    """
    # Solution
    estimates = []
    for z_bin, w_b_bin in zip(np.split(z, bins), np.split(w_b, bins), strict=True):
        factor_b = correlate_b(z_bin, w_b_bin) / len(z_bin)
        estimates.append(cholesky_b(rho, factor_b))
    return np.mean(estimates, axis=0), np.std(estimates, axis=0, ddof=1) / np.sqrt(bins)


if __name__ == "__main__":
    # A call struck at 100 on the mean of three assets, each 100 exp(0.2 w - 0.02).
    rho = np.array([[1.0, 0.5, 0.2], [0.5, 1.0, 0.4], [0.2, 0.4, 1.0]])
    z = np.random.default_rng(1).standard_normal((40_000, 3))
    x = 100 * np.exp(0.2 * correlate(cholesky(rho), z) - 0.02)
    w_b = (x.mean(axis=1, keepdims=True) > 100) * 0.2 * x / 3
    for bins in 2, 20, 200:
        greek, stderr = binned(rho, z, w_b, bins)
        print(f"{bins:3} bins: d price / d rho[1, 0] = {greek[1, 0]:.4f} +- {stderr[1, 0]:.4f}")
