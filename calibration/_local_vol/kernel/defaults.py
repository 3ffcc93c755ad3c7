"""What the paper leaves to its user: coordinates, training points and weights.

The first two are read off the strikes and expiries, so no move of a price changes them. The
weights do move with the prices, and are written on recorded values so that Greeks include that.
"""

import numpy as np

from aad.extend import Floats, Numeric, peek
from calibration._local_vol.kernel.basis import Axes, Basis
from calibration._local_vol.vols import implied_vols, known_vols, plain_quotes
from calibration._market.chains.quotes import OptionQuotes

_WIDTH = 0.3  # of the coordinate's even part, in log strike, per root of the first expiry
_MARGIN = 0.25  # beyond the quoted strikes, in log strike, per root of the last expiry
_STRIKES_PER_UNIT, _MOST_STRIKES, _MOST_TIMES = 4, 24, 8
_POINTS_PER_QUOTE = 1.5
_FEW_EXPIRIES, _FEW_POINTS = 3, 60  # up to both, the method is the paper's
_MOST_SHIFTS = 64
_LEAST_VEGA = 0.008  # of spot * sqrt(expiry): a fiftieth of the vega at the money
_PRICE_SHARE = 1.5  # an error of 1.5% of a price counts as a vol point at most
_USUAL_SPREAD = 0.01  # from bid to ask, in vol


def basis_for(quotes: OptionQuotes, points: Floats | None) -> Basis:
    strikes, dates = np.unique(quotes.strikes), np.unique(quotes.expiries)
    # Not quite the nearest strike: a spot often lies midway, where a bump would tip it over.
    above = np.log(strikes / peek(quotes.spot))
    centre = strikes[np.argmin(np.maximum(0.382 * above, -0.618 * above))]
    margin = np.exp(_MARGIN * np.sqrt(dates[-1]))
    low, high, last = strikes[0] / margin, strikes[-1] * margin, dates[-1]
    if points is not None:
        low, high = min(low, 0.99 * points[:, 0].min()), max(high, points[:, 0].max())
        last = max(last, points[:, 1].max())
    axes = Axes(low, high, centre, _WIDTH * np.sqrt(dates[0]), last, dates[0])
    if points is None:
        span = axes.across(strikes[-1]) - axes.across(strikes[0])
        along = axes.times(min(len(dates), _MOST_TIMES))
        wanted = max(int(_STRIKES_PER_UNIT * span), 9)
        supported = min(len(strikes), int(_POINTS_PER_QUOTE * len(quotes) / len(along)))
        count = min(wanted, supported, _MOST_STRIKES)
        if len(strikes) == 1 < len(dates):  # nothing tells of a smile
            count = 0
        across = np.append(low, axes.strikes(strikes[0], strikes[-1], count))
        # The kernels are constant along the edges, so the corner would repeat the constant.
        points = np.stack(np.meshgrid(across, along), axis=-1).reshape(-1, 2)[1:]
        if len(dates) > _FEW_EXPIRIES or len(points) > _FEW_POINTS:
            shifts = _shift_points(low, dates, along)
            return Basis(axes, np.vstack([points, shifts]), len(shifts))
    return Basis(axes, points)


def _shift_points(strike: float, dates: Floats, taken: Floats) -> Floats:
    """One before each expiry, since weekends and events show in a chain's vols.

    Without them, the fit would imitate those with spikes between the strikes.
    """
    picks = np.linspace(0, len(dates) - 1, min(len(dates), _MOST_SHIFTS)).round().astype(int)
    times = dates[picks] - np.diff(dates[picks], prepend=0.0) / 2
    times = np.where(np.isin(times, taken), np.nextafter(times, 0), times)  # points must differ
    return np.column_stack([np.full(len(times), strike), times])


def vols_and_scales(quotes: OptionQuotes) -> tuple[Numeric, Numeric]:
    """Each quote's implied vol, or 0 if it has none, and the price error that counts as 1 of vol.

    That is its vega, raised where vega says too little: far from the money, or in a wide market.
    """
    vols = implied_vols(quotes, known_vols(plain_quotes(quotes)))
    squares = quotes._vegas_at(vols) ** 2 + (_PRICE_SHARE * quotes.prices) ** 2
    squares = squares + (_LEAST_VEGA * quotes.spot) ** 2 * quotes.expiries
    if quotes.bids is not None:
        squares = squares + ((quotes.asks - quotes.bids) / _USUAL_SPREAD) ** 2
    return vols, np.sqrt(squares)
