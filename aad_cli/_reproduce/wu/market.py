"""Black's prices of the sterling quotes: tables 2 and 5."""

import numpy as np

import calibration
import pricers
from aad.extend import Floats
from aad_cli._reproduce.findings import DATA, Claim, Findings, Table, printed
from aad_cli._reproduce.timing import span

#: Prices are in basis points, and strikes in per cent.
CAP_PRICES = printed("27 100 185 267 360 511 703")
SWAPTION_PRICES = printed("50 73 172 103 123 151 271 312")
SWAPTION_STRIKES = printed("8.57 8.75 9.1 8.9 9 8.99 9.12 9.16")
TABLE_5_SWAPTION_STRIKES = printed("8.59 8.79 9.10 8.95 9.04 9.02 9.14 9.18")
CAPLET_STRIKES = printed("7.88 7.88 8.39 8.64 8.69 8.79 8.90 8.89 8.89")
CAPLET_PRICES = printed("1.59 13.20 19.26 25.36 24.61 29.92 29.20 21.88 17.40")
CAPLETS, SWAPTIONS = slice(9), slice(9, None)


def sterling() -> tuple[pricers.Curve, calibration.RateQuotes, calibration.RateQuotes]:
    """The curve, the caps, and the caplets followed by the swaptions."""
    return (
        calibration.read_discount_curve(DATA / "gbp-1995-discount.csv"),
        calibration.read_rate_quotes(DATA / "gbp-1995-caps.csv"),
        calibration.read_rate_quotes(DATA / "gbp-1995-vols.csv", frequency=2),
    )


def _within(what: str, gaps: Floats, allowed: float) -> Claim:
    gap = np.abs(gaps).max()
    return Claim(
        what, f"as printed (we allow {allowed:g} bp)", f"within {gap:.1f} bp", gap <= allowed
    )


def caps_and_swaptions(quick: bool) -> Findings:
    curve, caps, quotes = sterling()
    cap_prices = 1e4 * caps.black_prices(curve)
    terms, vols = (quotes.expiries[SWAPTIONS], quotes.lengths[SWAPTIONS]), quotes.vols[SWAPTIONS]
    par = 100 * calibration.swap_rate(curve, *terms, frequency=2)
    at_printed, at_par = (
        1e4 * calibration.black_swaption(curve, *terms, strikes / 100, vols, frequency=2)
        for strikes in (SWAPTION_STRIKES, par)
    )
    yield _within("Cap prices, from their vols", cap_prices - CAP_PRICES, 2)
    yield _within("Swaption strikes, as par rates", 100 * (par - SWAPTION_STRIKES), 2)
    yield _within("Swaption prices, at our par rates", at_par - SWAPTION_PRICES, 2)
    yield _within("Swaption prices, at the printed strikes", at_printed - SWAPTION_PRICES, 2)
    yield (
        "The paper does not give its conventions or its interpolation. We take quarterly caps "
        "without their first caplet, semi-annual fixed legs, and a cubic spline of log discount "
        "factors. Most of the swaptions' gap comes from the strikes: they are a basis point or two "
        "from our par rates, and on the longest swap each is worth three of price."
    )
    columns = {"cap": caps.names, "published price": CAP_PRICES, "price": cap_prices}
    yield Table("table-2-caps", "Caps, in basis points.", columns)
    columns = {
        "swaption": quotes.names[SWAPTIONS],
        "published strike": SWAPTION_STRIKES,
        "table 5's strike": TABLE_5_SWAPTION_STRIKES,
        "par rate": par,
        "published price": SWAPTION_PRICES,
        "price at published strike": at_printed,
        "price at par": at_par,
    }
    yield Table("table-2-swaptions", "Strikes in per cent, and prices in basis points.", columns)


def caplets(quick: bool) -> Findings:
    curve, caps, quotes = sterling()
    expiries, theirs = quotes.expiries[CAPLETS], quotes.vols[CAPLETS]
    stripped = calibration.strip_caplets(curve, caps)
    ours = stripped.vols[np.searchsorted(stripped.expiries, expiries)]
    at_theirs, at_ours = (
        1e4 * calibration.black_swaption(curve, expiries, 0.25, CAPLET_STRIKES / 100, vols)
        for vols in (theirs, ours)
    )
    gap = 100 * np.abs(ours - theirs).max()
    what = "Caplet vols, stripped from table 2's caps"
    yield Claim(what, "rounded to a vol point", f"within {gap:.2f} of a point", gap <= 0.5 + 1e-9)
    yield _within("Caplet prices, from their vols", at_theirs - CAPLET_PRICES, 2)
    ratios = span(CAPLET_PRICES / at_theirs)
    yield (
        f"The printed prices are {ratios} times Black's prices at the printed vols and strikes. "
        "Rounding the vols does not explain that, and we do not know what does. The calibration "
        "uses the vols. The table's swaptions repeat table 2's, with slightly other strikes."
    )
    columns = {
        "caplet": quotes.names[CAPLETS],
        "published vol": 100 * theirs,
        "stripped vol": 100 * ours,
        "published price": CAPLET_PRICES,
        "price at published vol": at_theirs,
        "price at stripped vol": at_ours,
    }
    yield Table("table-5", "Vols in per cent, and prices in basis points.", columns)
