"""The LIBOR market model's calibration, and the hedge ratios through it."""

from functools import partial
from pathlib import Path

import numpy as np

import calibration
import pricers
from benchmarks.measure import require_same, timed

DATA = Path(__file__).parents[2] / "examples" / "data"
HEDGE_PATHS = 32_768


def _sterling():
    curve = calibration.read_discount_curve(DATA / "gbp-1995-discount.csv")
    quotes = calibration.read_rate_quotes(DATA / "gbp-1995-vols.csv", frequency=2)
    matrix, terms = calibration.read_forward_correlation(DATA / "gbp-1995-correlation.csv")
    return curve, quotes, {"correlation": matrix, "terms": terms, "factors": 3}


def _time_fit(report, what, fit, allowed, repeats):
    model = fit()
    require_same("the market", "the vols", model.market_vols, model.model_vols, 1e-11)
    (seconds,) = timed(fit, repeats=repeats)
    report.ratio(f"{what}: seconds", seconds, at_most=allowed)


def lmm_calibration(report):
    """820 unknowns and 17 quotes, with the correlation's reduction. Rank 3 needs the primal."""
    curve, quotes, options = _sterling()
    for factors in 1, 3, 10:
        fit = partial(calibration.fit_lmm, curve, quotes, **options | {"factors": factors})
        _time_fit(report, f"sterling, factors = {factors}", fit, allowed=1, repeats=5)


def lmm_calibration_large(report):
    """120 live forwards, so 7,260 unknowns. The 100 quotes are a humped model's, to 0.1%."""
    curve, _, options = _sterling()
    expiries, lengths = np.meshgrid(
        [0.25, 0.5, 1, 2, 3, 4, 5, 7, 10, 15], [0.25, 1, 2, 3, 4, 5, 7, 10, 12, 15]
    )
    to_reset = np.arange(1, 122) / 4
    matrix = calibration.forward_correlation(options["correlation"], options["terms"], 121)
    humped = pricers.LiborMarketModel(
        calibration.forward_rates(curve, 121),
        0.11 + (0.04 + 0.08 * to_reset) * np.exp(-0.6 * to_reset),
        loadings=calibration.low_rank_correlation(matrix, 4).loadings,
    )
    swaps = expiries.ravel(), lengths.ravel()
    quotes = calibration.RateQuotes(*swaps, calibration.swaption_vol(humped, *swaps).round(3))
    for what, prior in ("no prior", None), ("a flat prior", 0.15):
        fit = partial(calibration.fit_lmm, curve, quotes, **options, horizon=30.25, prior=prior)
        _time_fit(report, what, fit, allowed=30, repeats=1)


def lmm_hedge(report):
    """A Bermudan's risk to 17 quotes, in vol and in price, and to 13 zero rates, with errors."""
    curve, quotes, options = _sterling()
    bermudan = pricers.BermudanSwaption(1, 9, 0.0912, frequency=2)

    def price():
        model = calibration.fit_lmm(curve, quotes, **options)
        return pricers.monte_carlo(model, bermudan, HEDGE_PATHS)

    def hedge():
        return calibration.hedge_ratios(bermudan, curve, quotes, paths=HEDGE_PATHS, **options)

    require_same("the price alone", "the value", price(), hedge().value, 1e-9)
    both, alone = timed(hedge, price, repeats=5)
    report.line("one calibration and price", f"{alone * 1e3:.0f} ms")
    report.line("the same with every hedge ratio", f"{both * 1e3:.0f} ms")
    report.ratio("hedge ratios / calibration and price", both / alone, at_most=2)


WORKLOADS = {
    "lmm-calibration": lmm_calibration,
    "lmm-calibration-large": lmm_calibration_large,
    "lmm-hedge": lmm_hedge,
}
