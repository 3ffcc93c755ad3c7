"""A book of 1,000 swaps: each one's ladder, and the market risks of their CVA."""

import numpy as np

import aad
import calibration
import pricers
from benchmarks.measure import require_same, timed
from benchmarks.report import duration

SWAPS, PATHS = 1000, 8192
MATURITIES = np.append(np.arange(1, 12) / 12, [*range(1, 13), 15, 17, 20, 22, 25, 27, 30])
PAR_RATES = 0.039 + 0.005 * np.exp(-MATURITIES / 1.5)
EXPIRIES, LENGTHS = (x.ravel() for x in np.meshgrid([1, 2, 3, 5, 7, 10, 15], [1, 2, 5, 10, 15]))
CDS_MATURITIES = np.array([1, 2, 3, 5, 7, 10, 20, 30])
TERMS = np.array([0.25, 1, 2, 5, 10, 20])
CORRELATION = 0.4 + 0.6 * np.exp(-0.15 * np.abs(TERMS[:, None] - TERMS))


def _book(dated=False):
    random = np.random.default_rng(1)
    swaps = []
    for k in range(SWAPS):
        quarters = 120 if k == 0 else int(random.integers(4, 121))
        terms = random.uniform(0.03, 0.05), ("payer", "receiver")[k % 2], random.uniform(1e6, 1e7)
        start = np.datetime64("2025-03-20") + random.integers(90)
        dates = pricers.Schedule("2025-03-18", start, f"{3 * quarters}M") if dated else None
        swaps.append(pricers.Swap(dates or quarters / 4, *terms))
    return swaps


def swap_ladders(report):
    """Yearly coupons on real dates, so that few payments share a day. The curve's fit counts."""
    swaps = _book(dated=True)

    def values(par_rates):
        return pricers.swap_values(swaps, calibration.fit_curve(MATURITIES, par_rates))

    def by_greeks():
        return aad.greeks(values, {"par_rates": PAR_RATES}).greeks["par_rates"]

    def by_jacobian():
        return aad.jacobian(values)(PAR_RATES)

    require_same("aad.jacobian", "the ladders", by_jacobian(), by_greeks(), 1e-4)
    for what, run in ("aad.greeks", by_greeks), ("aad.jacobian", by_jacobian):
        (seconds,) = timed(run, repeats=3)
        report.ratio(f"1,000 ladders of 30 rates, {what}: seconds", seconds, at_most=1)


def _model(par_rates, vols, spreads):
    curve = calibration.fit_curve(MATURITIES, par_rates)
    quotes = calibration.RateQuotes(EXPIRIES, LENGTHS, vols)
    rates = calibration.fit_lmm(curve, quotes, CORRELATION, TERMS, factors=3, prior=0.2)
    hazard = calibration.fit_hazard(CDS_MATURITIES, spreads, curve)
    return pricers.CounterpartyModel(rates, pricers.DeterministicHazard(hazard))


def _market():
    """The swaption vols are a humped model's, so that a smooth surface fits them."""
    to_reset = np.arange(1, 121) / 4
    matrix = calibration.forward_correlation(CORRELATION, TERMS, 120)
    humped = pricers.LiborMarketModel(
        calibration.forward_rates(calibration.fit_curve(MATURITIES, PAR_RATES), 120),
        0.17 + (0.06 + 0.08 * to_reset) * np.exp(-0.5 * to_reset),
        loadings=calibration.low_rank_correlation(matrix, 3).loadings,
    )
    return {
        "par_rates": PAR_RATES,
        "vols": calibration.swaption_vol(humped, EXPIRIES, LENGTHS).round(3),
        "spreads": 0.015 - 0.009 * np.exp(-CDS_MATURITIES / 5),
    }


def swap_cva(report):
    """To 30 years, quarterly, with three factors. The risks come through three calibrations."""
    market, swaps = _market(), _book()
    fitted = _model(**market)

    def cva(**quotes):
        return pricers.monte_carlo(_model(**quotes), pricers.CVA(swaps), PATHS)

    risks, alone, simulation, one = timed(
        lambda: aad.greeks(cva, market),
        lambda: aad.greeks(cva, market, wrt=[]),
        lambda: pricers.monte_carlo(fitted, pricers.CVA(swaps), PATHS),
        lambda: pricers.monte_carlo(fitted, pricers.CVA(swaps[:1]), PATHS),
        repeats=5,
    )
    report.line("CVA from the quotes", duration(alone))
    report.line("of which the simulation", duration(simulation))
    report.line("the simulation of one 30-year swap", duration(one))
    report.line("CVA and its risks, with errors", duration(risks))
    report.ratio(f"{sum(map(len, market.values()))} market risks / CVA", risks / alone, at_most=3)


WORKLOADS = {"swap-ladders": swap_ladders, "swap-cva": swap_cva}
