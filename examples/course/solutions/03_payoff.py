"""The payoff of a basket call, in tangent, multi-direction and adjoint form."""

import numpy as np

EXERCISE = "03_payoff"


def payoff(rate, x, weights, strike, expiry):
    """The discounted payoff, when the assets end at x[asset]."""
    basket = weights @ x
    excess = basket - strike
    discount = np.exp(-rate * expiry)
    return discount * max(excess, 0.0)


def payoff_d(rate, x, weights, strike, expiry, rate_d, x_d):
    """The tangent p_d, a float, in the one direction rate_d, x_d[asset]."""
    # Solution
    excess = weights @ x - strike
    excess_d = weights @ x_d
    discount = np.exp(-rate * expiry)
    discount_d = -expiry * discount * rate_d
    return discount_d * excess + discount * excess_d if excess > 0 else 0.0


def payoff_dv(rate, x, weights, strike, expiry, rate_d, x_d):
    """The tangents p_d[direction], in the directions rate_d[direction], x_d[asset, direction]."""
    # Solution
    excess = weights @ x - strike
    excess_d = weights @ x_d
    discount = np.exp(-rate * expiry)
    discount_d = -expiry * discount * rate_d
    return discount_d * excess + discount * excess_d if excess > 0 else np.zeros(len(rate_d))


def payoff_b(rate, x, weights, strike, expiry, p_b):
    """The adjoints (rate_b, x_b[asset])."""
    # Solution
    excess = weights @ x - strike
    discount = np.exp(-rate * expiry)

    # p = discount * max(excess, 0)
    discount_b = max(excess, 0.0) * p_b
    excess_b = discount * p_b if excess > 0 else 0.0
    # discount = exp(-rate * expiry)
    rate_b = -expiry * discount * discount_b
    # excess = weights @ x - strike
    x_b = weights * excess_b
    return rate_b, x_b


if __name__ == "__main__":
    inputs = 0.03, np.array([110.0, 95.0, 120.0]), np.array([0.5, 0.3, 0.2]), 100.0, 2.0
    units = np.eye(4)
    print("four tangent sweeps:", np.array([payoff_d(*inputs, u[0], u[1:]) for u in units]))
    print("four directions:    ", payoff_dv(*inputs, units[0], units[1:]))
    print("one adjoint sweep:  ", np.hstack(payoff_b(*inputs, 1.0)))
