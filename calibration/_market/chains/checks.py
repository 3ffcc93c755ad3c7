"""Whether a chain, as it was understood, makes sense. A misread file seldom does."""

from typing import Any

import numpy as np

from aad.extend import Floats, warn_at_caller
from calibration._market.chains.chain import Given
from calibration._market.chains.forwards import PARITY, Market
from calibration._market.chains.parity import pairs_by_expiry
from calibration._market.reading import Reading

_USUAL_RATES, _SANE_RATES = (-0.05, 0.25), (-0.25, 0.6)
_SANE_VOLS = 0.005, 5.0
_CHECK = "Check the spot, the date, and the units of the times, the strikes and the prices"


def _check_rate(market: Market, rates: Floats, times: Floats) -> None:
    rate = float(np.median(rates))
    matters = np.median(np.abs(rates) * times) > 0.005  # a few days' rate is mostly noise
    is_usual = _USUAL_RATES[0] <= rate <= _USUAL_RATES[1]
    if market.sources["rate"] == PARITY and matters and not is_usual:
        found = f"put-call parity gives an interest rate of {rate:,.0%}"
        advice = f"{_CHECK}. If the prices are only stale, or American, give rate= (--rate)"
        if not _SANE_RATES[0] <= rate <= _SANE_RATES[1]:
            raise ValueError(f"{found}, which is absurd. {advice}")
        warn_at_caller(f"{found}. {advice}")


def check_market(rows: Any, market: Market, reading: Reading) -> None:
    """`rows` are a chain's usable ones, in European prices."""
    times = np.unique(rows["expiry"])
    rates, dividends = market.zero_rates(times)
    _check_rate(market, rates, times)
    forwards = dict(zip(times, market.spot * np.exp((rates - dividends) * times), strict=True))
    discounts = dict(zip(times, np.exp(-rates * times), strict=True))
    pairs = {t: each for t, each in pairs_by_expiry(rows).items() if len(each.strikes) > 2}
    slopes = [each.line()[0] for t, each in pairs.items() if t < 2]
    if slopes and not 0.2 < np.median(slopes) < 5:
        raise ValueError(
            f"a call less a put should fall by about 1 for each 1 of strike, but it falls by "
            f"{np.median(slopes):.3g}, so the prices and the strikes are not in one unit"
        )
    implied = {t: each.forward(discounts[t]) for t, each in pairs.items()}
    if implied and np.median([abs(x / forwards[t] - 1) for t, x in implied.items()]) > 0.01:
        t = max(implied, key=lambda t: abs(implied[t] / forwards[t] - 1))
        warn_at_caller(
            f"the forward at {t:.4g} years is {forwards[t]:.6g}, but put-call parity gives "
            f"{implied[t]:.6g}. Without dividend= (--dividend), parity's forwards are used"
        )
    if market.sources["dividend"] != PARITY and market.sources["rate"] != PARITY:
        return
    first, prepaid = times[0], forwards[times[0]] * discounts[times[0]]
    gap = prepaid / market.spot - 1
    beyond_any_carry = np.abs((rates - dividends) * times) - 0.5 * times
    if np.median(beyond_any_carry) > 0.2:
        raise ValueError(
            f"the spot is {market.spot:g}, but the quotes put it near {prepaid:.6g}. {_CHECK}"
        )
    if abs(gap) > 0.003 + 0.1 * first:
        note = (
            f"The first expiry's forward puts the spot at {prepaid:.6g}, {gap:+.1%} from "
            f"{market.spot:.8g}. The first dividend yields take up the gap, unless --spot moves it."
        )
        reading.say(note)
        if abs(gap) > 0.05 + 0.2 * first:
            warn_at_caller(note)


def _compare_with_own(rows: Any, vols: Floats, may_stop: bool, reading: Reading) -> None:
    """The file's vols rest on its maker's rates and clock, so only a wide gap shows a mistake."""
    own = rows["own_vol"]
    usual = 1.25 if (rows["root"] != "").all() else 1.15  # Yahoo's leave out the interest rate
    if np.median(own) > 10 * np.median(vols) and np.median(own) > 3:
        own = own / 100
    ratio = float(np.median(vols / own))
    found = f"near the money its prices give vols of about {np.median(vols):.1%}"
    found += f", where its own column has {np.median(own):.1%}"
    if not 1 / 1.5 < ratio < 1.5 and may_stop:
        raise ValueError(
            f"{found}. {_CHECK}. To go on, say which to trust with use= (--use mid, price or vol)"
        )
    if not 1 / usual < ratio < usual:
        warn_at_caller(f"{found}. {_CHECK}")
    gap = 100 * np.median(np.abs(vols - own))
    reading.say(f"Near the money, the file's own vols are a median {gap:.2f} points from ours.")


def check_vols(rows: Any, vols: Floats, forwards: Floats, given: Given, reading: Reading) -> None:
    """`vols` are those of the rows' prices, or NaN."""
    solved = np.isfinite(vols)
    outside = (rows["kind"] == "call") == (rows["strike"] >= forwards)
    outside &= (rows["price"] > 0) & (rows["expiry"] > 0)
    if outside.sum() > 4 and solved[outside].mean() < 0.5:
        raise ValueError(f"most of the prices are beyond what any vol gives. {_CHECK}")
    if not solved.any():
        return
    rows, vols, forwards = rows[solved], vols[solved], forwards[solved]
    usual = float(np.median(vols))
    if len(vols) > 2 and not _SANE_VOLS[0] < usual < _SANE_VOLS[1]:
        raise ValueError(f"the median implied vol is {usual:,.2%}, which is absurd. {_CHECK}")
    distance = np.abs(np.log(rows["strike"] / forwards)) / (vols * np.sqrt(rows["expiry"]))
    has_own = rows["own_vol"] > 0.02  # less is a placeholder
    near = has_own & (distance <= max(1, np.quantile(distance, 0.25)))
    if (lasting := near & (rows["expiry"] > 0.02)).any():  # the clock matters less to these
        near = lasting
    if near.any():
        _compare_with_own(rows[near], vols[near], lasting.any() and given.use is None, reading)
