"""PROP and PROP_b: a predictor-corrector step of a one-factor LIBOR market model."""

import numpy as np

EXERCISE = "09_libor"


def drift(rates, vols, tenor):
    """The drifts mu[i] of the live rates, nearest first. vols[i] is the vol of rates[i]."""
    mu, total = np.zeros(len(rates)), 0.0
    for i in range(len(rates)):
        share = tenor * rates[i] / (1 + tenor * rates[i])
        total += vols[i] * share
        mu[i] = vols[i] * total
    return mu


def drift_b(rates, vols, tenor, mu_b):
    """The adjoints (rates_b, vols_b)."""
    # Solution
    share = tenor * rates / (1 + tenor * rates)
    totals = np.cumsum(vols * share)

    rates_b, vols_b, total_b = np.zeros(len(rates)), np.zeros(len(rates)), 0.0
    for i in reversed(range(len(rates))):
        # mu[i] = vols[i] * total
        vols_b[i] += totals[i] * mu_b[i]
        total_b += vols[i] * mu_b[i]
        # total += vols[i] * share
        vols_b[i] += share[i] * total_b
        share_b = vols[i] * total_b
        # share = tenor * rates[i] / (1 + tenor * rates[i])
        rates_b[i] += tenor / (1 + tenor * rates[i]) ** 2 * share_b
    return rates_b, vols_b


def prop(rates, vols, tenor, n, z):
    """All the rates after period n, given those before it and one normal z.

    rates[: n + 1] have fixed. vols[k] is the vol of the k-th live rate, and there is one vol
    fewer than there are rates.
    """
    live, vol = rates[n + 1 :], vols[: len(rates) - n - 1]
    shock = vol * np.sqrt(tenor) * z - vol**2 * tenor / 2
    mu = drift(live, vol, tenor)
    guess = live * np.exp(mu * tenor + shock)
    mu_guess = drift(guess, vol, tenor)
    moved = live * np.exp((mu + mu_guess) * tenor / 2 + shock)
    return np.concatenate([rates[: n + 1], moved])


def prop_b(rates, vols, tenor, n, z, new_b):
    """The adjoints (rates_b, vols_b), shaped like rates and vols."""
    # Solution
    live, vol = rates[n + 1 :], vols[: len(rates) - n - 1]
    shock = vol * np.sqrt(tenor) * z - vol**2 * tenor / 2
    mu = drift(live, vol, tenor)
    guess = live * np.exp(mu * tenor + shock)
    mu_guess = drift(guess, vol, tenor)
    moved = live * np.exp((mu + mu_guess) * tenor / 2 + shock)

    # new = concatenate([rates[: n + 1], moved])
    fixed_b, moved_b = new_b[: n + 1], new_b[n + 1 :]
    # moved = live * exp((mu + mu_guess) * tenor / 2 + shock)
    live_b = moved / live * moved_b
    shock_b = moved * moved_b
    mu_b = moved * moved_b * tenor / 2
    mu_guess_b = moved * moved_b * tenor / 2
    # mu_guess = drift(guess, vol, tenor)
    guess_b, vol_b = drift_b(guess, vol, tenor, mu_guess_b)
    # guess = live * exp(mu * tenor + shock)
    live_b += guess / live * guess_b
    shock_b += guess * guess_b
    mu_b += guess * guess_b * tenor
    # mu = drift(live, vol, tenor)
    to_live, to_vol = drift_b(live, vol, tenor, mu_b)
    live_b += to_live
    vol_b += to_vol
    # shock = vol * sqrt(tenor) * z - vol**2 * tenor / 2
    vol_b += (np.sqrt(tenor) * z - vol * tenor) * shock_b
    # live, vol = rates[n + 1 :], vols[: len(rates) - n - 1]
    return np.concatenate([fixed_b, live_b]), np.concatenate([vol_b, np.zeros(n)])


def evolve(rates, vols, tenor, z):
    """The rates after one period for each of the normals z."""
    for n in range(len(z)):
        rates = prop(rates, vols, tenor, n, z[n])
    return rates


def evolve_b(rates, vols, tenor, z, end_b):
    """The adjoints (rates_b, vols_b) of today's rates and of the vols."""
    # Solution
    path = [rates]
    for n in range(len(z)):
        path.append(prop(path[n], vols, tenor, n, z[n]))

    rates_b, vols_b = end_b, np.zeros(len(vols))
    for n in reversed(range(len(z))):
        # rates = prop(rates, vols, tenor, n, z[n])
        rates_b, to_vols = prop_b(path[n], vols, tenor, n, z[n], rates_b)
        vols_b += to_vols
    return rates_b, vols_b


def caplet(rates, tenor, strike):
    """A caplet on the last rate, once all have fixed, discounted along the path."""
    return tenor * max(rates[-1] - strike, 0.0) / np.prod(1 + tenor * rates)


def caplet_b(rates, tenor, strike, p_b):
    rates_b = -caplet(rates, tenor, strike) * tenor / (1 + tenor * rates) * p_b
    rates_b[-1] += tenor * (rates[-1] > strike) / np.prod(1 + tenor * rates) * p_b
    return rates_b


if __name__ == "__main__":
    model, risks = (np.full(5, 0.05), np.full(4, 0.2), 0.5), []
    for z in np.random.default_rng(1).standard_normal((500, 4)):
        end_b = caplet_b(evolve(*model, z), 0.5, 0.05, 1.0)
        risks.append(np.concatenate(evolve_b(*model, z, end_b)))
    names = [f"rates[{i}]" for i in range(5)] + [f"vols[{k}]" for k in range(4)]
    for name, risk in zip(names, np.transpose(risks), strict=True):
        print(f"{name:9}{risk.mean():9.5f} +- {risk.std(ddof=1) / np.sqrt(len(risk)):.5f}")
