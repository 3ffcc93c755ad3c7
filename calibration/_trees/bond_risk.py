"""A bond's risk to the quotes that its tree was fitted to."""

from dataclasses import dataclass, replace

import aad
from aad.extend import Floats, Numeric, checks
from calibration._trees.bdt import BDTFit, fitted
from pricers import Bond, BondOption


@dataclass(frozen=True, eq=False)
class BondRisk:
    """What `bond_risk` returns, all at a constant spread.

    `duration` (years) and `convexity` (years squared) are effective: from fitting again to shifted
    yields. `key_rates` and `vol_risk` are the price's derivatives to each yield and to each vol,
    per unit, shaped as those were given. `spread_risk` is its derivative to the spread.
    """

    price: float
    duration: float
    convexity: float
    key_rates: Floats
    vol_risk: Numeric
    spread_risk: float


def bond_risk(
    fit: BDTFit, product: Bond | BondOption, spread: float = 0.0, shift: float = 0.0025
) -> BondRisk:
    """The price on a fitted tree, with its effective duration and convexity and all its risks.

    The result is a `BondRisk`. Its risks take one backward sweep through the price and the
    calibration. It takes no recorded values.

    Args:
        fit: What `fit_bdt` or `fit_parametric_bdt` returned.
        product: A `pricers.Bond` or a `pricers.BondOption`.
        spread: A decimal a year that is added to every short rate.
        shift: How far every yield moves up and down, as a decimal, for the duration and the
            convexity. The vols stay as they are.
    """
    if not isinstance(fit, BDTFit):
        raise TypeError(f"fit must come from fit_bdt or fit_parametric_bdt, not {fit!r}")
    quotes = fit._quotes
    checks.starting_point("fit", fit.log_medians)
    spread = float(checks.shaped("spread", spread, ()))
    shift = float(checks.numeric("shift", checks.shaped("shift", shift, ()), above=0))

    def price(yields: Numeric, vols: Numeric, spread: Numeric) -> Numeric:
        moved = replace(quotes, yields=yields, **{quotes.vol_name: vols})
        return fitted(moved, fit._form).price(product, spread)

    def shifted(by: float) -> float:
        try:
            return float(price(quotes.yields + by, quotes.vols, spread))
        except aad.ConvergenceError as error:
            message = f"with the yields moved by {by:+g}, {error}. Try a smaller shift"
            raise aad.ConvergenceError(message) from error

    value, risks = aad.value_and_grad(price, (0, 1, 2))(quotes.yields, quotes.vols, spread)
    down, up = shifted(-shift), shifted(shift)
    scale = value or float("nan")  # a worthless option has no duration
    duration, convexity = (down - up) / (2 * shift), (down + up - 2 * value) / shift**2
    return BondRisk(value, duration / scale, convexity / scale, *risks)
