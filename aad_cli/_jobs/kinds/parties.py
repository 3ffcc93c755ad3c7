"""Counterparty risk: a model of commodities or of rates, and the credit of one party or both."""

from typing import Any

import numpy as np

import pricers
from aad.extend import Numeric
from aad_cli._jobs.engines import Model
from aad_cli._jobs.keys import Fixed, Numbers, TableFile
from aad_cli._jobs.kind import Fields, Kind, table
from aad_cli._jobs.kinds import credit, libor
from aad_cli._jobs.kinds.curves import RATE_IN_KEYS

_CHAIN = dict.fromkeys(
    ["thresholds", "intensities", "recovery", "correlation", "collateral"], Numbers
)
#: The ways to give a party's credit, each by its keys. `recovery` goes with any.
_WAYS = (
    _CHAIN.keys() - {"recovery"} | {"rating"},
    {"hazard", "hazard_times"},
    {"quotes", "name", "maturities", "spreads", "frequency"},
)


def _rated(rating: int, **others: Any) -> Fields:
    """A party stays as its keys, because it takes the model to make anything of them."""
    return {"rating": rating, **others}


def _one_way(given: Fields, quotes: TableFile = None, name: str | None = None) -> Fields:
    ways = [keys for keys in _WAYS if given.keys() & keys]
    if len(ways) != 1 or not given.keys() & {"rating", "hazard", "quotes", "spreads"}:
        raise ValueError("a party needs one of a rating chain, a hazard, and CDS spreads")
    return credit.spread_file(given, quotes, name) if "spreads" in ways[0] else {}


_OTHER_WAYS = {"hazard": Numbers, "hazard_times": Fixed, "maturities": Fixed, "spreads": Numbers}
_ANY_PARTY = Kind(
    lambda **keys: keys,
    _CHAIN | _OTHER_WAYS | {"rating": int, "frequency": int},
    readers=[_one_way],
    labels={**credit.DETERMINISTIC.labels, **credit.BOOTSTRAPPED.labels},
)


def _ratings(horizons: Numeric, intensities: Numeric = None, **keys: Any) -> pricers.Ratings:
    if (intensities is None) == ("thresholds" not in keys):
        raise ValueError("a party needs either thresholds or intensities")
    if intensities is not None:
        keys["thresholds"] = pricers.rating_thresholds(intensities, np.diff(horizons, prepend=0))
    return pricers.Ratings(**keys)


def _dates(market: Any) -> Numeric:
    if isinstance(market, pricers.FuturesCurve):
        return market.expiries
    return market.tenor * np.arange(1, market.periods + 1)


def _credit(party: Fields, market: Any, horizons: Numeric) -> Any:
    if "rating" in party:
        return _ratings(np.atleast_1d(horizons), **party)
    if "hazard" in party:
        return credit.DETERMINISTIC.build(party)
    # The CDS are discounted as the swaps are.
    return credit.BOOTSTRAPPED.build(party | {"rate": market.discount_curve()})


def _with_parties(curve: Any, counterparty: Any, **others: Any) -> pricers.CounterpartyModel:
    horizons = others.get("horizons", _dates(curve))
    party = _credit(counterparty, curve, horizons)
    if "own" in others:
        others["own"] = _credit(others["own"], curve, horizons)
    return pricers.CounterpartyModel(curve, party, **others)


def _model(party: Kind, grid_error: float = 0.0, **market: Any) -> Model:
    keys = {"counterparty": table(party), "own": table(party), "horizons": Fixed, "estimator": str}
    return Model(_with_parties, market | keys, grid_error=grid_error)


_FUTURES = Kind(pricers.FuturesCurve, labels={x: ["{expiries:g}y"] for x in ("prices", "vols")})
MODELS = {
    "counterparty-model": _model(Kind(_rated, _CHAIN), curve=table(_FUTURES), rate=RATE_IN_KEYS),
    "lmm-counterparty": _model(_ANY_PARTY, libor.GRID_ERROR, curve=libor.GIVEN),
    "calibrated-lmm-counterparty": _model(_ANY_PARTY, libor.GRID_ERROR, curve=libor.CALIBRATED),
}
