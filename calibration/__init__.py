"""Market data and calibration."""

# ruff: noqa: E402
from aad._internal import require_ours as _require_ours

_require_ours("pricers")

from calibration import _fit_reports  # noqa: F401  (it registers with aad.compare)
from calibration._credit import saved as _credit_saved  # noqa: F401  (it registers with load_model)
from calibration._credit.black_karasinski import fit_black_karasinski
from calibration._credit.hazard import fit_hazard
from calibration._local_vol.bootstrap.fit import fit_local_vol
from calibration._local_vol.evolution import saved as _ensemble_saved  # noqa: F401  (likewise)
from calibration._local_vol.evolution.ensemble import LocalVolEnsemble
from calibration._local_vol.evolution.fit import fit_evolutionary
from calibration._local_vol.evolution.optimiser.evolve import Evolution, evolve
from calibration._local_vol.evolution.price_range import PriceRange
from calibration._local_vol.kernel.fit import fit_spline_kernel
from calibration._local_vol.kernel.result import SplineKernelFit
from calibration._local_vol.surface import LocalVolSurface
from calibration._market.bootstrap import fit_curve
from calibration._market.chains.quotes import OptionQuotes
from calibration._market.chains.reader import read_quotes
from calibration._market.curves import CurveQuotes, read_curve, read_discount_curve
from calibration._market.rates.black import black_cap, black_swaption, swap_rate
from calibration._market.rates.correlations import read_forward_correlation
from calibration._market.rates.curve import SplineCurve, forward_rates
from calibration._market.rates.quotes import InconsistentQuotesError, RateQuotes
from calibration._market.rates.readers import read_rate_quotes
from calibration._market.rates.stripping import strip_caplets
from calibration._market.spreads import SpreadQuotes, read_spreads
from calibration._rates.correlation.buckets import forward_correlation
from calibration._rates.correlation.low_rank import LowRankCorrelation, low_rank_correlation
from calibration._rates.fit import fit_lmm
from calibration._rates.hedging import hedge_ratios
from calibration._rates.model import CalibratedLmm, swaption_vol
from calibration._saved import load_model
from calibration._trees.bdt import BDTFit, fit_bdt, fit_parametric_bdt
from calibration._trees.bond_risk import BondRisk, bond_risk
from calibration._trees.spread import option_adjusted_spread
from pricers._internal import ImpliedVolWarning, implied_vol

__all__ = [
    "BDTFit",
    "BondRisk",
    "CalibratedLmm",
    "CurveQuotes",
    "Evolution",
    "ImpliedVolWarning",
    "InconsistentQuotesError",
    "LocalVolEnsemble",
    "LocalVolSurface",
    "LowRankCorrelation",
    "OptionQuotes",
    "PriceRange",
    "RateQuotes",
    "SplineCurve",
    "SplineKernelFit",
    "SpreadQuotes",
    "black_cap",
    "black_swaption",
    "bond_risk",
    "evolve",
    "fit_bdt",
    "fit_black_karasinski",
    "fit_curve",
    "fit_evolutionary",
    "fit_hazard",
    "fit_lmm",
    "fit_local_vol",
    "fit_parametric_bdt",
    "fit_spline_kernel",
    "forward_correlation",
    "forward_rates",
    "hedge_ratios",
    "implied_vol",
    "load_model",
    "low_rank_correlation",
    "option_adjusted_spread",
    "read_curve",
    "read_discount_curve",
    "read_forward_correlation",
    "read_quotes",
    "read_rate_quotes",
    "read_spreads",
    "strip_caplets",
    "swap_rate",
    "swaption_vol",
]
