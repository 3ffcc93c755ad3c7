"""The adjoint of a tridiagonal solve, and of the PDE scheme that is built on it.

A matrix is three bands: lower[i] = A[i + 1, i], diag[i] = A[i, i] and upper[i] = A[i, i + 1].
"""

import numpy as np

EXERCISE = "11_tridiagonal"


def multiply(lower, diag, upper, x):
    """y = A x."""
    y = diag * x
    y[1:] += lower * x[:-1]
    y[:-1] += upper * x[1:]
    return y


def multiply_b(lower, diag, upper, x, y_b):
    """The adjoints (lower_b, diag_b, upper_b, x_b)."""
    # Solution
    x_b = multiply(upper, diag, lower, y_b)
    return y_b[1:] * x[:-1], y_b * x, y_b[:-1] * x[1:], x_b


def solve(lower, diag, upper, rhs):
    """The x with A x = rhs, by the Thomas algorithm."""
    pivots, x = np.array(diag, dtype=float), np.array(rhs, dtype=float)
    for i in range(1, len(x)):
        ratio = lower[i - 1] / pivots[i - 1]
        pivots[i] -= ratio * upper[i - 1]
        x[i] -= ratio * x[i - 1]
    x[-1] /= pivots[-1]
    for i in reversed(range(len(x) - 1)):
        x[i] = (x[i] - upper[i] * x[i + 1]) / pivots[i]
    return x


def solve_b(lower, diag, upper, rhs, x_b):
    """The adjoints (lower_b, diag_b, upper_b, rhs_b), in O(n) time and memory."""
    # Solution
    x = solve(lower, diag, upper, rhs)
    rhs_b = solve(upper, diag, lower, x_b)
    return -rhs_b[1:] * x[:-1], -rhs_b * x, -rhs_b[:-1] * x[1:], rhs_b


def march(lower, diag, upper, v, steps):
    """Crank-Nicolson: each step solves (I - A) new = (I + A) v."""
    for _ in range(steps):
        rhs = multiply(lower, 1 + diag, upper, v)
        v = solve(-lower, 1 - diag, -upper, rhs)
    return v


def march_b(lower, diag, upper, v, steps, end_b):
    """The adjoints (lower_b, diag_b, upper_b, v_b)."""
    # Solution
    saved = []
    for _ in range(steps):
        rhs = multiply(lower, 1 + diag, upper, v)
        saved.append((v, rhs))
        v = solve(-lower, 1 - diag, -upper, rhs)

    lower_b, diag_b, upper_b = np.zeros(len(lower)), np.zeros(len(diag)), np.zeros(len(upper))
    v_b = end_b
    for v, rhs in reversed(saved):
        # v = solve(-lower, 1 - diag, -upper, rhs)
        to_lower, to_diag, to_upper, rhs_b = solve_b(-lower, 1 - diag, -upper, rhs, v_b)
        lower_b -= to_lower
        diag_b -= to_diag
        upper_b -= to_upper
        # rhs = multiply(lower, 1 + diag, upper, v)
        to_lower, to_diag, to_upper, v_b = multiply_b(lower, 1 + diag, upper, v, rhs_b)
        lower_b += to_lower
        diag_b += to_diag
        upper_b += to_upper
    return lower_b, diag_b, upper_b, v_b


if __name__ == "__main__":
    # A one-year put struck at 100, with no interest and a vol for each of 101 spots.
    spots, vols, steps = np.linspace(0, 200, 101), np.full(101, 0.2), 50
    a = (vols * spots / 2) ** 2 / (4 * steps)  # dt / 2 * vol^2 S^2 / (2 dS^2), with dS = 2
    a[-1] = 0.0  # the value stays put at both ends
    inputs = a[1:], -2 * a, a[:-1], np.maximum(100 - spots, 0), steps
    lower_b, diag_b, upper_b, _ = march_b(*inputs, 1.0 * (spots == 100))
    a_b = np.append(0, lower_b) - 2 * diag_b + np.append(upper_b, 0)
    vegas = 2 * a / vols * a_b
    print(f"price {march(*inputs)[50]:.3f}, vega {vegas.sum():.3f} (Black-Scholes: 7.966, 39.695)")
    print("vega to the vols at 80, 90, ..., 120:", vegas[40:61:5].round(3))
