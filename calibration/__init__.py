"""Market data and calibration."""

from calibration._credit import saved as _credit_saved  # noqa: F401  (it registers with load_model)
from calibration._credit.black_karasinski import fit_black_karasinski
from calibration._credit.hazard import fit_hazard
from calibration._saved import load_model
from calibration._trees._bdt import BDTFit, fit_bdt, fit_parametric_bdt
from calibration._trees._bond_risk import BondRisk, bond_risk
from calibration._trees._implied_vol import ImpliedVolWarning, implied_vol
from calibration._trees._spread import option_adjusted_spread

__all__ = [
    "BDTFit",
    "BondRisk",
    "ImpliedVolWarning",
    "bond_risk",
    "fit_bdt",
    "fit_black_karasinski",
    "fit_hazard",
    "fit_parametric_bdt",
    "implied_vol",
    "load_model",
    "option_adjusted_spread",
]
