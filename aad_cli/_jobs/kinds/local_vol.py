"""Fitted local vol surfaces: a saved one, or one that the job fits to quotes first."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, Literal

import numpy as np

import aad
import calibration
import pricers
from aad.extend import checks
from aad_cli._jobs.engines import Model
from aad_cli._jobs.keys import Date, Fixed, NoKey, Numbers, SavedModel, TableFile
from aad_cli._jobs.kind import Fields, Kind, Supplied, names_file
from aad_cli._jobs.kinds.curves import cash_of, curve_of
from calibration._internal import Style, read_dividends

_Risk = Literal["vols", "prices"]
_Method = Literal["spline-kernel", "bootstrap"]
#: Each method's function, and the keys that only it takes.
_METHODS: dict[str, tuple[Callable[..., Any], Fields]] = {
    "spline-kernel": (
        calibration.fit_spline_kernel,
        {"training_points": Fixed, "weights": Fixed, "rho": float},
    ),
    "bootstrap": (calibration.fit_local_vol, {"smoothness": float, "knots": int}),
}
_MARKET = {"dividend_amounts": Numbers, "ex_dates": Fixed, "spot": float}
_MARKET |= dict.fromkeys(["rate", "rate_times", "dividend", "dividend_times"], Fixed)
#: Keywords of `read_quotes`. `aad_cli._chain_flags` has the same settings as flags.
_TERMS = dict.fromkeys(["use", "kind", "underlying", "exercise"], str) | {"expiry": float | Date}


def _market_parameters(source: Any) -> Fields:
    """The spot, and each rate as a number, as a curve's zero rates, or as cash."""
    found: Fields = {"spot": Supplied(source.spot)}
    for name, rate in ("rate", source.rate), ("dividend", source.dividend):
        labels = [[f"{t:.4g}y" for t in getattr(rate, "times", ())]]
        if isinstance(rate, pricers.DiscountCurve):
            found |= {name: Supplied(rate.rates, labels), f"{name}_times": rate.times}
        elif isinstance(rate, pricers.Dividends):
            found |= {"dividend_amounts": Supplied(rate.amounts, labels), "ex_dates": rate.times}
        else:
            found[name] = Supplied(rate)
    return found


def _market(given: Fields) -> Fields:
    dividend = cash_of(given) or curve_of(given, "dividend")
    return {"spot": given.get("spot"), "rate": curve_of(given, "rate"), "dividend": dividend}


def _read_surface(given: Fields, file: SavedModel, member: int | None = None) -> Fields:
    if isinstance(file, calibration.LocalVolEnsemble):
        file = file.members[checks.integer("model.member", member or 0, 0, len(file.members) - 1)]
    elif not isinstance(file, calibration.LocalVolSurface):
        raise ValueError(f"model.file holds a {type(file).__name__}, not a local vol model")
    elif member is not None:
        raise ValueError("model.member is for an ensemble, and model.file holds one surface")
    return {"surface": file} | _market_parameters(file)


def _saved(surface: NoKey, **market: Any) -> Any:
    """Greeks to the spot and the rates hold the surface still."""
    return replace(surface, **_market(market))


def _read_chain(
    given: Fields,
    quotes: TableFile,
    curve: TableFile = None,
    dividend_curve: TableFile = None,
    risk: _Risk = "vols",
) -> Fields:
    market = _market(given)
    if curve:
        names_file(given, "curve", "rate", "rate_times")
        market["rate"] = calibration.read_curve(curve[0], **curve[1]).curve()
    if dividend_curve:
        names_file(given, "dividend_curve", "dividend", "dividend_times")
        market["dividend"] = read_dividends(dividend_curve[0], Style(**dividend_curve[1])).curve()
    path, style = quotes
    chain = calibration.read_quotes(path, **market, **{x: given.get(x) for x in _TERMS}, **style)
    terms = zip(chain.expiries, chain.strikes, chain.kinds, strict=True)
    labels = [f"{expiry:.4g}y {strike:.10g} {kind}" for expiry, strike, kind in terms]
    values = chain.implied_vols if risk == "vols" else chain.prices
    if (missing := np.isnan(values)).any():
        name = labels[np.argmax(missing)]
        raise ValueError(f'the {name} has no implied vol; set risk = "prices"')
    found = {"chain": chain, risk: Supplied(values, [labels]), "notes": chain.notes}
    return found | _market_parameters(chain)


def _quotes(chain: NoKey, vols: NoKey = None, prices: NoKey = None, **market: Any) -> Any:
    """Greeks to the spot and the rates refit the surface, holding the quotes still."""
    chain = replace(chain, **_market(market))
    return replace(chain, prices=prices if vols is None else chain._prices_at(vols))


def _fitted(quotes: Any, method: _Method = "spline-kernel", **options: Any) -> Any:
    for other, (_, keys) in _METHODS.items():
        if other != method and (idle := [key for key in keys if key in options]):
            raise ValueError(f'{idle[0]} is a key of method = "{other}", not "{method}"')
    fit = _METHODS[method][0](quotes, **options)
    if not fit.converged:
        raise aad.ConvergenceError("the surface has not converged, so nothing is priced on it")
    if not fit.check.ok:
        hint = '. Try method = "bootstrap"' * (method != "bootstrap")
        raise aad.ConvergenceError(
            f"the surface fails its own check, so nothing is priced on it{hint}"
        )
    return fit


def _for_engine(
    surface: Any, engine: Literal["monte-carlo", "pde"] = "monte-carlo", **grid: int
) -> Any:
    """In a simulation, `nodes` is the number of strikes at which each step reads the surface."""
    own, other = ("steps", "steps_per_year") if engine == "pde" else ("steps_per_year", "steps")
    if other in grid:
        raise ValueError(f'with engine = "{engine}", the key is {own}, not {other}')
    return surface if engine == "pde" else surface.model(**grid)


_GRID = dict.fromkeys(["nodes", "steps", "steps_per_year"], int)
_SAVED = Kind(_saved, dict.fromkeys(_MARKET, NoKey), readers=[_read_surface])
_OPTIONS = {key: x for _, keys in _METHODS.values() for key, x in keys.items()}
_QUOTES = Kind(_quotes, _MARKET | _TERMS, readers=[_read_chain])
_FITTED = Kind(_fitted, {"quotes": _QUOTES, "max_iterations": int} | _OPTIONS)
MODELS = {
    "saved-local-vol": Model(_for_engine, {"surface": _SAVED} | _GRID),
    "calibrated-local-vol": Model(_for_engine, {"surface": _FITTED} | _GRID),
}
