"""The evolutionary local vol fit, on 70 made-up quotes with noise."""

import warnings
from functools import partial

import numpy as np

import calibration
import pricers


def true_vol(strike, time):
    x = np.log(strike / 100)
    skew = 0.08 * np.tanh(3 * x) * np.exp(-0.4 * time)
    return 0.2 - skew + 0.12 * np.tanh(1.5 * x) ** 2 + 0.01 * time


def noisy_quotes():
    """Out of the money, at 14 strikes for each of 5 expiries. Each price has 0.1% of noise."""
    expiries = np.repeat([0.15, 0.3, 0.5, 1, 1.5], 14)
    strikes = 100 * np.exp(np.tile(np.linspace(-0.36, 0.28, 14), 5) * np.sqrt(expiries))
    kinds = np.where(strikes < 100, "put", "call")
    prices = pricers.dupire(100, strikes, expiries, 0.03, true_vol, 0.01, kinds, nodes=801)
    prices *= 1 + 0.001 * np.random.default_rng(1).standard_normal(70)
    return calibration.OptionQuotes(100, expiries, strikes, prices, kinds, 0.03, 0.01)


def _describe(report, fit):
    errors = 1e4 * np.abs(fit.quotes.vols_of(fit.member_prices) - fit.quotes.implied_vols)
    report.line("  members within delta", f"{(fit.losses <= fit.delta).sum()} of 50")
    report.line("  mean error in vol, best member", f"{errors[0].mean():.1f} bp")
    report.line("  mean error in vol, all members", f"{errors.mean():.1f} bp")


def evolution(report):
    """50 individuals with the default settings, and then without the polish."""
    fit = partial(calibration.fit_evolutionary, noisy_quotes())
    report.line("with the polish", "delta 10 bp")
    _describe(report, fit())
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        for delta in 0.001, 0.0002:
            report.line("no polish", f"delta {1e4 * delta:.0f} bp")
            _describe(report, fit(polish=False, delta=delta))


WORKLOADS = {"evolution": evolution}
