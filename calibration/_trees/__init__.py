"""Calibration on differential trees: implied vols, Black-Derman-Toy trees and spreads."""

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
    "fit_parametric_bdt",
    "implied_vol",
    "option_adjusted_spread",
]
