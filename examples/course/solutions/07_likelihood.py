"""Two estimators with no bump: differentiate the path, or differentiate its density."""

import numpy as np

EXERCISE = "07_likelihood"


def terminal(spot, vol, rate, expiry, z):
    """The asset at expiry, for each normal in z."""
    return spot * np.exp((rate - vol**2 / 2) * expiry + vol * np.sqrt(expiry) * z)


def pathwise_call(spot, vol, rate, expiry, strike, z):
    """(delta[path], vega[path]): the derivatives of each path's discounted call payoff."""
    # Solution
    x = terminal(spot, vol, rate, expiry, z)
    # p = exp(-rate * expiry) * max(x - strike, 0)
    x_b = np.exp(-rate * expiry) * (x > strike)
    # x = terminal(spot, vol, rate, expiry, z)
    return x_b * x / spot, x_b * x * (np.sqrt(expiry) * z - vol * expiry)


def scores(spot, vol, expiry, z):
    """(to_spot[path], to_vol[path]): the derivatives of log q(x), with each path's x held still."""
    # Solution
    root = np.sqrt(expiry)
    return z / (spot * vol * root), (z * z - 1) / vol - z * root


def likelihood_ratio(payoff, spot, vol, rate, expiry, z):
    """(delta[path], vega[path]) for any payoff(x), which is paid at expiry and not discounted."""
    # Solution
    values = np.exp(-rate * expiry) * payoff(terminal(spot, vol, rate, expiry, z))
    to_spot, to_vol = scores(spot, vol, expiry, z)
    return values * to_spot, values * to_vol


def show(name, samples):
    delta, vega = (f"{s.mean():8.4f} +- {s.std(ddof=1) / np.sqrt(len(s)):.4f}" for s in samples)
    print(f"  {name:26} delta {delta}   vega {vega}")


if __name__ == "__main__":
    z = np.random.default_rng(1).standard_normal(100_000)
    for expiry in 1.0, 0.01:
        model = 100.0, 0.2, 0.03, expiry
        print(f"Strike 90, expiry {expiry}")
        show("call, pathwise", pathwise_call(*model, 90.0, z))
        show("call, likelihood ratio", likelihood_ratio(lambda x: np.maximum(x - 90, 0), *model, z))
        show("digital, likelihood ratio", likelihood_ratio(lambda x: x > 90, *model, z))
