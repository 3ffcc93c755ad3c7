"""What a bump gets wrong: bias, rounding and variance."""

import numpy as np

EXERCISE = "06_bumping"


def forward_difference(f, x, h):
    """The one-sided estimate of f'(x), from x and x + h."""
    # Solution
    return (f(x + h) - f(x)) / h


def central_difference(f, x, h):
    """The two-sided estimate of f'(x), from x - h and x + h."""
    # Solution
    return (f(x + h) - f(x - h)) / (2 * h)


def best_step(noise, third):
    """The h with the least bound on a central difference's error.

    Each value of f is off by at most `noise`, and `third` bounds the size of its third derivative.
    """
    # Solution
    # The bound is third * h^2 / 6 + noise / h, and its slope is zero here.
    return (3 * noise / third) ** (1 / 3)


def bumped_delta(payoff, spot, h, z_up, z_down):
    """A central difference of a Monte Carlo price: (delta, stderr).

    payoff(spot, z) gives a value for each normal in z. The two runs use z_up and z_down, which
    may be the same numbers.
    """
    # Solution
    slopes = (payoff(spot + h, z_up) - payoff(spot - h, z_down)) / (2 * h)
    return slopes.mean(), slopes.std(ddof=1) / np.sqrt(len(slopes))


def order(steps, errors):
    """The power p in errors = c * steps^p, by least squares on the logarithms."""
    # Solution
    return np.polyfit(np.log(steps), np.log(errors), 1)[0]


def call(spot, z):
    """Strike 100, vol 20%, one year, no interest."""
    return np.maximum(spot * np.exp(0.2 * z - 0.02) - 100, 0.0)


def digital(spot, z):
    return np.where(call(spot, z) > 0, 1.0, 0.0)


if __name__ == "__main__":
    print("The error in the slope of exp at 0\n      h   forward   central")
    for h in 10.0 ** -np.arange(1, 14, 2):
        errors = [
            abs(rule(np.exp, 0.0, h) - 1) for rule in (forward_difference, central_difference)
        ]
        print(f"{h:7.0e} {errors[0]:9.1e} {errors[1]:9.1e}")
    print(f"The best central step is about {best_step(1e-16, 1.0):.0e}\n")

    z, other = np.random.default_rng(1).standard_normal((2, 100_000))
    steps = np.array([2.0, 1.0, 0.5, 0.25, 0.125])
    for name, payoff, z_down in [
        ("call, independent normals", call, other),
        ("digital, common normals", digital, z),
        ("call, common normals", call, z),
    ]:
        errors = [bumped_delta(payoff, 100.0, h, z, z_down)[1] for h in steps]
        print(f"{name}: the standard error goes as h^{order(steps, errors):.2f}")
