"""The variance of likelihood-ratio Greeks blows up as vol * sqrt(T) falls, and two cures."""

import aad
import pricers


def errors(expiry, antithetic=False, control_variate=False):
    """The standard errors of the delta and the vega of a call that is deep in the money."""

    def price(spot, vol):
        model, call = pricers.Lognormal(spot, vol), pricers.EuropeanOption(50, expiry)
        return pricers.monte_carlo(model, call, antithetic=antithetic)

    params = {"spot": 100, "vol": 0.2}
    risk = aad.greeks(price, params, "likelihood-ratio", control_variate=control_variate)
    return risk.stderr["spot"], risk.stderr["vol"]


if __name__ == "__main__":
    cures = {"plain": {}, "antithetic": {"antithetic": True}, "control": {"control_variate": True}}
    print("Standard errors of delta / vega")
    print(f"{'expiry':>8}" + "".join(f"{name:>20}" for name in cures))
    for expiry in 1, 1e-1, 1e-2, 1e-3, 1e-4:
        pairs = (errors(expiry, **options) for options in cures.values())
        print(f"{expiry:>8}" + "".join(f"{delta:>11.4f} /{vega:>7.3f}" for delta, vega in pairs))
