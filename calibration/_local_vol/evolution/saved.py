"""Reading a saved ensemble. Its prices and losses are not in the file: they are worked out anew."""

from datetime import date
from typing import Any

from aad._internal import Workers
from aad.extend import checks, warn_at_caller
from calibration._local_vol.check import warn_of
from calibration._local_vol.evolution.ensemble import KIND, LocalVolEnsemble
from calibration._local_vol.evolution.optimiser.population import MOST_INDIVIDUALS, History
from calibration._local_vol.evolution.splines import MOST_VOL, Basis
from calibration._local_vol.surface import LEAST_VOL
from calibration._market.chains.quotes import OptionQuotes
from calibration._market.rates.curve import loaded_rate
from calibration._saved import loads_kind


def _table(name: str, given: Any) -> dict[str, Any]:
    if not isinstance(given, dict):
        raise TypeError(f"{name} must be a JSON object, not {type(given).__name__}")
    return given


def _quotes(given: dict[str, Any]) -> OptionQuotes:
    """A field that is left out must not fall back on a default, such as a rate of zero."""
    for name in "kinds", "rate", "dividend":
        if name not in given:
            raise ValueError(f"quotes has no {name}")
    for reason, count in _table("set_aside", given.get("set_aside", {})).items():
        checks.integer(f"set_aside[{reason!r}]", count, 0)
    read = {name: loaded_rate(given[name]) for name in ("rate", "dividend")}
    if given.get("date") is not None:
        read["date"] = date.fromisoformat(given["date"])
    return OptionQuotes(**given | read)


def _history(given: dict[str, Any]) -> History:
    columns = (
        checks.numeric(f"history.{name}", column, at_least=0, most_dims=1)
        for name, column in History(**given)._asdict().items()
    )
    history = History(*columns)
    if len({column.shape for column in history}) > 1 or not history.best.ndim:
        raise ValueError("history must hold lists of one length")
    return history


@loads_kind(KIND)
def _load_ensemble(
    quotes: Any, basis: Any, coefficients: Any, delta: Any, history: Any, generations: Any
) -> LocalVolEnsemble:
    basis, history = Basis(**_table("basis", basis)), _history(_table("history", history))
    tables = checks.numeric("coefficients", coefficients, at_least=LEAST_VOL, at_most=MOST_VOL)
    if tables.shape[1:] != basis.shape:
        raise ValueError(
            f"coefficients must hold a table of shape {basis.shape} for each member, and has shape "
            f"{tables.shape}"
        )
    checks.integer("the number of members", len(tables), 1, MOST_INDIVIDUALS)
    ensemble = LocalVolEnsemble._of(
        _quotes(_table("quotes", quotes)),
        basis,
        tables,
        checks.fixed("delta", delta, above=0, most_dims=0),
        history,
        checks.integer("generations", generations, 0, len(history.best) - 1),
        Workers.checked(None, None),
    )
    if not ensemble.converged:
        warn_at_caller(f"not all of these members fit their quotes: {ensemble}", RuntimeWarning)
    else:
        warn_of(ensemble.check, "saved ensemble's best surface")
    return ensemble
