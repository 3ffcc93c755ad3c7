"""What a comparison's page shows of each calibration: its errors, its progress and its result."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

import pricers
from aad._internal import Call, Fit, Plot
from aad.extend import Floats, peek
from calibration._credit.black_karasinski import option_table
from calibration._credit.quotes import SwapQuotes
from calibration._local_vol.fitted import FittedSurface
from calibration._market.bootstrap import repriced
from calibration._rates.model import CalibratedLmm
from calibration._trees.bdt import BDTFit

_BP = 1e4
_SOLVED = "Every quote is solved for to rounding. A search that does not converge is an error."


def _years(times: Floats) -> list[str]:
    return [f"{t:.4g}y" for t in times]


def _counted(values: Any, x_label: str, y_label: str) -> Plot:
    counts = np.arange(1.0, len(values) + 1)
    return Plot("Convergence", counts, np.asarray(values, float), x_label, y_label)


def _progress(surface: Any) -> Plot | None:
    if hasattr(surface, "iterations"):
        return _counted(surface.iterations, "expiry, in order", "iterations")
    if isinstance(getattr(surface, "history", None), np.ndarray):
        return _counted(surface.history, "iteration", "objective")
    return None


def _local_vol(surface: FittedSurface) -> Fit:
    quotes, check, progress = surface.quotes, surface.check, _progress(surface)
    expiries, strikes = peek(quotes.expiries), peek(quotes.strikes)
    x, t = np.meshgrid(
        np.linspace(0.97 * strikes.min(), 1.03 * strikes.max(), 80),
        np.linspace(0, expiries.max(), 60),
    )
    state = (
        f"The fit {'converged' if getattr(surface, 'converged', True) else 'did NOT converge'}. "
        f"The local vol runs from {check.lowest_vol:.1%} to {check.highest_vol:.1%}, and the "
        f"backward PDE reprices a sample within {100 * check.repricing_error:.3f} vol points."
    )
    if not check.ok:
        state += f" The surface FAILS its check: {'; '.join(check.problems)}."
    terms = zip(expiries, strikes, quotes.kinds, strict=True)
    vols = peek(quotes.implied_vols)
    return Fit(
        title=f"Local vol, fitted to {len(quotes):,} quotes",
        state=state,
        names=[f"{expiry:.4g}y {strike:.10g} {kind}" for expiry, strike, kind in terms],
        market=100 * vols,
        model=100 * (vols + peek(surface.vol_errors)),
        unit="implied vol, %",
        error_unit="vol points",
        shape=Plot("Local vol, %", x, t, "strike", "time, years", 100 * peek(surface(x, t))),
        progress=progress,
        quoted=[vols, peek(quotes.prices)],
        places={"expiry": expiries, "strike": strikes},
    )


def _libor(model: CalibratedLmm, given: Any) -> Fit:
    periods, forwards = np.indices(model.vols.shape)
    vols = np.where(forwards > periods, 100 * peek(model.vols), np.nan)
    axes = periods * model.tenor, forwards * model.tenor
    state = "The fit is exact." if model.exact else "No surface fits exactly; this is the closest."
    if model.optimal:
        state += " The search converged: its dual proves this surface to be the smoothest."
    quoted = (getattr(given, name, None) for name in ("vols", "prices", "normal_vols"))
    return Fit(
        title=f"LIBOR market model, fitted to {len(model.quotes):,} quotes",
        state=state,
        names=list(model.quotes.names),
        market=100 * peek(model.market_vols),
        model=100 * peek(model.model_vols),
        unit="Black vol, %",
        error_unit="vol points",
        shape=Plot("Forward vols, %", *axes, "time, years", "reset, years", vols),
        quoted=[peek(x) for x in quoted if x is not None],
        places={"expiry": model.quotes.expiries, "length": model.quotes.lengths},
    )


def _tree(tree: BDTFit) -> Fit:
    quotes, steps = tree._quotes, tree.newton_steps
    yields = peek(tree.term_structure(quotes.compounding)[0])
    medians = 100 * np.exp(peek(tree.log_medians))
    progress = None if steps is None else _counted(steps, "period", "Newton steps")
    return Fit(
        title=f"Black-Derman-Toy tree of {tree.periods:,} periods",
        state="It is fitted by least squares." if steps is None else _SOLVED,
        names=_years(tree.times),
        market=_BP * peek(quotes.on_periods()[0]),
        model=_BP * yields,
        unit="yield, bp",
        error_unit="bp",
        shape=Plot("Median short rate", tree.times, medians, "time, years", "%"),
        progress=progress,
    )


def _cds_market(call: Call) -> dict[str, Any]:
    given = {"rate": 0.0, "recovery": 0.4, "frequency": 4} | call.arguments
    return {key: given[key] for key in ("maturities", "spreads", "rate", "recovery", "frequency")}


def _swaps(title: str, swaps: SwapQuotes, model: Any) -> Fit:
    maturities = peek(swaps.maturities)
    times = np.linspace(0, maturities[-1], 201)
    hazards = -np.diff(np.log(peek(model.survival(times)))) / np.diff(times)
    return Fit(
        title=f"{title}, fitted to {len(maturities)} CDS",
        state=_SOLVED,
        names=_years(maturities),
        market=_BP * peek(swaps.spreads),
        model=_BP * peek(model.par_spread(swaps.maturities, swaps.frequency)),
        unit="par spread, bp",
        error_unit="bp",
        shape=Plot("Forward hazard rate", times[1:], 100 * hazards, "time, years", "% a year"),
    )


def _hazard(call: Call) -> Iterator[Fit]:
    swaps = SwapQuotes.checked(**_cds_market(call))
    model = pricers.DeterministicHazard(call.result, swaps.rate, swaps.recovery)
    yield _swaps("Hazard curve", swaps, model)


def _black_karasinski(call: Call) -> Iterator[Fit]:
    market, model = _cds_market(call), call.result
    yield _swaps("Black-Karasinski", SwapQuotes.checked(**market), model)
    given = {k: x for k, x in call.arguments.items() if k.startswith("option_") and x is not None}
    if "option_expiries" not in given:
        return
    table = option_table(model, market, given)
    expiries, ends, prices = table["expiry"], table["maturity"], table["price"]
    vols = [peek(given["option_vols"]) * np.ones(len(ends))] if "option_vols" in given else []
    yield Fit(
        title=f"Black-Karasinski, fitted to {len(ends)} CDS options",
        state=_SOLVED,
        names=[f"{expiry:g}y to {end:g}y" for expiry, end in zip(expiries, ends, strict=True)],
        market=_BP * prices,
        model=_BP * table["model_price"],
        unit="price, bp",
        error_unit="bp",
        shape=Plot("Vol of the intensity", expiries, 100 * table["vol"], "up to, years", "%"),
        quoted=[*vols, prices],
        places={"expiry": expiries, "maturity": ends},
    )


def _curve(call: Call) -> Iterator[Fit]:
    curve, frequency = call.result, call.arguments.get("frequency", 1)
    maturities = peek(curve.times)
    yield Fit(
        title=f"Discount curve, fitted to {len(maturities)} par rates",
        state=_SOLVED,
        names=_years(maturities),
        market=_BP * np.broadcast_to(peek(call.arguments["par_rates"]), len(maturities)),
        model=_BP * peek(repriced(curve, call.arguments["maturities"], frequency)),
        unit="par rate, bp",
        error_unit="bp",
        shape=Plot("Zero rate", maturities, 100 * peek(curve.rates), "maturity, years", "%"),
    )


_BY_CALL: dict[str, Callable[[Call], Iterator[Fit]]] = {
    "fit_curve": _curve,
    "fit_hazard": _hazard,
    "fit_black_karasinski": _black_karasinski,
}


def _fits(calls: list[Call]) -> Iterator[Fit]:
    """A model that keeps its quotes is found among an engine's arguments too, as a saved one is."""
    seen = set()
    for call in calls:
        if call.name in _BY_CALL:
            yield from _BY_CALL[call.name](call)
        given = list(call.arguments.values())
        for x in call.result, *given, *(getattr(x, "vol", None) for x in given):
            if id(x) in seen:
                continue
            if isinstance(x, FittedSurface):
                yield _local_vol(x)
            elif isinstance(x, CalibratedLmm):
                yield _libor(x, call.arguments.get("quotes", x.quotes))
            elif isinstance(x, BDTFit):
                yield _tree(x)
            else:
                continue
            seen.add(id(x))


Fit.readers.append(_fits)
