"""Calibrating the LIBOR market model: the correlation, the market, the vol surface, the hedges."""

from calibration._rates.correlation.buckets import forward_correlation
from calibration._rates.correlation.low_rank import LowRankCorrelation, low_rank_correlation
from calibration._rates.fit import fit_lmm
from calibration._rates.hedging import hedge_ratios
from calibration._rates.market.black import black_cap, black_swaption, swap_rate
from calibration._rates.market.curve import SplineCurve, forward_rates
from calibration._rates.market.quotes import InconsistentQuotesError, RateQuotes
from calibration._rates.market.readers import (
    read_discount_curve,
    read_forward_correlation,
    read_rate_quotes,
)
from calibration._rates.market.stripping import strip_caplets
from calibration._rates.model import CalibratedLmm, swaption_vol

__all__ = [
    "CalibratedLmm",
    "InconsistentQuotesError",
    "LowRankCorrelation",
    "RateQuotes",
    "SplineCurve",
    "black_cap",
    "black_swaption",
    "fit_lmm",
    "forward_correlation",
    "forward_rates",
    "hedge_ratios",
    "low_rank_correlation",
    "read_discount_curve",
    "read_forward_correlation",
    "read_rate_quotes",
    "strip_caplets",
    "swap_rate",
    "swaption_vol",
]
