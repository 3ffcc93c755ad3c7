"""A table of cap, caplet and swaption quotes, in vol or in price."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

import aad
from aad.extend import Floats, Numeric, checks, is_recorded, peek, set_checked
from calibration._market.rates.black import Options, caplets, swaps
from calibration._market.rates.curve import checked_curve
from calibration._market.rates.schedule import fixed, periods
from pricers import Curve

MOST_QUOTES = 1000
VOL_RANGE = 1e-4, 5.0


class InconsistentQuotesError(aad.ConvergenceError):
    """No model fits these quotes together. `quotes` lists their positions."""

    def __init__(self, message: str, quotes: tuple[int, ...] = ()) -> None:
        super().__init__(message)
        self.quotes = quotes


def _span(years: float) -> str:
    return f"{years:g}Y" if years >= 1 else f"{12 * years:.4g}M"


@dataclass(frozen=True, eq=False, repr=False)
class RateQuotes:
    """Quotes of caps, caplets and swaptions. One number stands for every quote.

    Give one of `vols`, `prices` and `normal_vols`.

    Args:
        expiries: The times to expiry, in years and whole tenors. 0 marks a cap, without its first
            caplet.
        lengths: The years for which each swap or cap runs, in whole tenors. One tenor marks a
            caplet.
        vols: Black's vols, as decimals a year, of the rate plus `shift`.
        prices: The prices of caps and payers, on a notional of 1.
        strikes: The strike rates, as decimals. None is at the money, and then they move with the
            curve.
        frequency: The swaptions' fixed payments in a year. None is one each tenor.
        tenor: The length of each forward rate's period, in years.
        shift: A rate, as a decimal, that is added to the forward before it is taken to be
            lognormal.
        normal_vols: Bachelier's vols, as decimals: 90 basis points is 0.009. They stand for the
            Black vols that give the same prices. On rates near zero there are none without a
            `shift`.
    """

    expiries: Numeric = field(metadata=checks.FIXED)
    lengths: Numeric = field(metadata=checks.FIXED)
    vols: Numeric = None
    prices: Numeric = None
    strikes: Numeric = None
    frequency: Numeric = field(default=None, metadata=checks.FIXED)
    tenor: float = field(default=0.25, metadata=checks.FIXED)
    shift: Numeric = 0.0
    normal_vols: Numeric = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        if sum(x is not None for x in (self.vols, self.prices, self.normal_vols)) != 1:
            raise ValueError("give either vols or prices or normal_vols, and only one of them")
        tenor = float(fixed("tenor", self.tenor, most_dims=0))
        frequency = 1 / tenor if self.frequency is None else self.frequency
        columns = {
            "expiries": fixed("expiries", self.expiries, zero=True, most_dims=1),
            "lengths": fixed("lengths", self.lengths, most_dims=1),
            "frequency": fixed("frequency", frequency, most_dims=1),
        }
        if self.vols is not None:
            columns["vols"] = vols = checks.numeric("vols", self.vols, most_dims=1)
            usual = (vols >= VOL_RANGE[0]) & (vols <= VOL_RANGE[1])
            checks.require("vols", vols, usual, "from {:g} to {:g} (20% is 0.2)".format(*VOL_RANGE))
        elif self.normal_vols is not None:
            vols = checks.numeric("normal_vols", self.normal_vols, above=0, most_dims=1)
            checks.require("normal_vols", vols, vols <= 0.2, "a decimal (90 bp is 0.009)")
            columns["normal_vols"] = vols
        else:
            columns["prices"] = checks.numeric("prices", self.prices, above=0, most_dims=1)
        if self.strikes is not None:
            columns["strikes"] = checks.numeric("strikes", self.strikes, most_dims=1)
        (count,) = checks.broadcast(**columns) or (1,)
        if not 1 <= count <= MOST_QUOTES:
            raise ValueError(f"there must be 1 to {MOST_QUOTES:,} quotes, not {count:,}")
        columns = {name: column * np.ones(count) for name, column in columns.items()}

        starts = periods("expiries", columns["expiries"], tenor)
        spans = periods("lengths", columns["lengths"], tenor)
        expiries, lengths = tenor * starts.astype(float), tenor * spans.astype(float)
        checks.require("lengths", lengths, (starts > 0) | (spans > 1), "over one tenor, for a cap")
        frequency = np.where((starts == 0) | (spans == 1), 1 / tenor, columns["frequency"])
        periods("lengths", lengths, 1 / frequency, "fixed-leg periods")
        columns |= {"expiries": expiries, "lengths": lengths, "frequency": frequency}
        shift = checks.numeric("shift", self.shift, at_least=0, most_dims=0)
        set_checked(self, **columns, tenor=tenor, shift=shift)

    def __len__(self) -> int:
        return len(self.expiries)

    def __repr__(self) -> str:
        caps, single = int(self._is_cap.sum()), int(self._is_caplet.sum())
        return f"RateQuotes({caps} caps, {single} caplets, {len(self) - caps - single} swaptions)"

    @property
    def names(self) -> list[str]:
        """Such as "cap 5Y", "caplet 6M" and "swaption 1Yx4Y"."""
        return list(map(self._name, self.expiries, self.lengths))

    def _name(self, expiry: float, length: float) -> str:
        if not expiry:
            return f"cap {_span(length)}"
        if length == self.tenor:
            return f"caplet {_span(expiry)}"
        return f"swaption {_span(expiry)}x{_span(length)}"

    def strikes_on(self, curve: Curve | Numeric) -> Numeric:
        """The strikes as given, or else those that are at the money on this curve.

        Args:
            curve: A `pricers.Curve`, or one continuous rate as a decimal a year.
        """
        return self._strikes(self._options(checked_curve(curve)))

    def black_prices(self, curve: Curve | Numeric) -> Numeric:
        """Each quote as a price.

        Args:
            curve: A `pricers.Curve`, or one continuous rate as a decimal a year.
        """
        if self.prices is not None:
            return self.prices
        options = self._options(checked_curve(curve))
        if self.normal_vols is not None:
            return options.normal_price(self._strikes(options), self.normal_vols[:, None])
        return options.price(self._strikes(options), self.vols[:, None], self.shift)

    def black_vols(self, curve: Curve | Numeric) -> Numeric:
        """Each quote as a Black vol. A cap has one vol for all its caplets.

        Args:
            curve: A `pricers.Curve`, or one continuous rate as a decimal a year.
        """
        if self.vols is not None:
            return self.vols
        options = self._options(checked_curve(curve))
        return self._implied(options, self.black_prices(curve))

    def _in_black_vols(self, vols: Numeric, strikes: Numeric) -> "RateQuotes":
        return replace(self, vols=vols, prices=None, normal_vols=None, strikes=strikes)

    @property
    def _is_cap(self) -> NDArray[np.bool_]:
        return np.asarray(self.expiries == 0)

    @property
    def _is_caplet(self) -> NDArray[np.bool_]:
        return np.asarray(self.lengths == self.tenor)

    def _in_periods(self, years: Floats) -> NDArray[np.int64]:
        return periods("a date", years, self.tenor)

    def _strikes(self, options: Options) -> Numeric:
        return options.at_the_money() if self.strikes is None else self.strikes

    def _options(self, curve: Curve) -> Options:
        """[quote, option]: first the quote's own swap, then every caplet that some cap holds."""
        is_cap = self._is_cap[:, None]
        own = swaps(curve, self.expiries, self.lengths, self.frequency)
        own = own._replace(annuities=own.annuities * ~is_cap)
        if not is_cap.any():
            return own
        ends = np.where(self._is_cap, self.lengths, 2 * self.tenor)
        strip = caplets(curve, ends, np.array(self.tenor), self.tenor)
        strip = strip._replace(annuities=strip.annuities * is_cap)
        ones = np.ones(strip.annuities.shape)
        return Options(*(np.hstack([a, b * ones]) for a, b in zip(own, strip, strict=True)))

    def _implied(self, options: Options, prices: Numeric) -> Numeric:
        strikes = self._strikes(options)
        plain = Options(*map(peek, options))
        plain_strikes, shift, targets = peek(strikes), peek(self.shift), peek(prices)

        def plain_prices(vols: Floats) -> Floats:
            return plain.trial_price(plain_strikes, vols[:, None], shift)

        low, high = (plain_prices(np.full(len(self), vol)) for vol in VOL_RANGE)
        if bad := np.flatnonzero((targets <= low) | (targets >= high)).tolist():
            k = bad[0]
            hint = "" if self.normal_vols is None else ". Normal vols on low rates need a shift"
            raise InconsistentQuotesError(
                f"the price of {self.names[k]} must be between {low[k]:.6g} and {high[k]:.6g} for "
                f"it to have a Black vol, not {targets[k]:.6g}{hint}",
                tuple(bad),
            )
        vols = _bisect_vols(plain_prices, targets)
        if not is_recorded(options, strikes, self.shift, prices):
            return vols
        return aad.implicit.at_root(
            lambda v: options.price(strikes, v[:, None], self.shift) - prices, vols
        )


def _bisect_vols(prices: Callable[[Floats], Floats], targets: Floats) -> Floats:
    """Solves for every quote at once. Each price must rise with its own vol, and see no other."""
    low, high = (np.full(len(targets), vol) for vol in VOL_RANGE)
    for _ in range(56):
        middle = np.sqrt(low * high)
        below = prices(middle) < targets
        low, high = np.where(below, middle, low), np.where(below, high, middle)
    return low
