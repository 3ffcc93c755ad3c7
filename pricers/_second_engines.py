"""For each engine, another that shares none of its discretisation. `aad.compare` tries it.

Each function takes its engine's own arguments, all by name. See aad/_refinement.py.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from aad._internal import instead_of
from aad.extend import Numeric, is_constant, peek
from pricers._black_scholes import black_scholes
from pricers._curves import Curve
from pricers._dividends import Dividends
from pricers._engines.choice import closed_form, pde
from pricers._engines.formulas import formula_for
from pricers._engines.grids import solver_for
from pricers._equity.barrier import BarrierOption
from pricers._equity.heston import Heston
from pricers._equity.local_vol import SampledLocalVol
from pricers._equity.lognormal import Lognormal
from pricers._monte_carlo import monte_carlo
from pricers._pde.barrier import PdeBarrier
from pricers._pde.equity import dupire, finite_difference
from pricers._portfolio import combined, single_trades
from pricers._trees.binomial import binomial

_PDE = "the backward PDE"
_NUMBERS = "spot", "strike", "expiry", "rate", "vol", "dividend"
_TREE_STEPS = 2000
_PATHS, _STEPS_PER_YEAR, _STRIKES = 65_536, 240, 201


class Alternative(NamedTuple):
    name: str  # as in "by the backward PDE"
    price: Callable[[], Numeric]


def _by_closed_form(model: Any, product: Any, **_: Any) -> Alternative | None:
    name = "Heston's formula" if isinstance(model, Heston) else "a closed form"
    has_one = formula_for(model, product)
    return Alternative(name, partial(closed_form, model, product)) if has_one else None


def _for_trade(model: Any, trade: Any) -> Alternative | None:
    """Neither engine smooths, so they show the bias of a product's width too."""
    if found := _by_closed_form(model, trade):
        return found
    if solver_for(model, trade) and trade.expiry > 0 and trade.strike > 0:
        return Alternative(_PDE, partial(pde, model, trade))
    return None


def _for_simulation(model: Any, product: Any, **_: Any) -> Alternative | None:
    """A portfolio has one if all its trades have."""
    tried = [_for_trade(model, trade) for trade in single_trades(product)]
    found = [each for each in tried if each]
    if len(found) < len(tried):
        return None
    name = " and ".join(dict.fromkeys(each.name for each in found))
    return Alternative(name, lambda: combined(product, (each.price() for each in found)))


def _terms(arguments: dict[str, Any]) -> dict[str, Any]:
    """Those that the formula, the tree and both PDEs have in common."""
    return {name: arguments[name] for name in (*_NUMBERS, "kind")}


def _has_formula(terms: dict[str, Any]) -> bool:
    return not callable(terms["vol"]) and not isinstance(terms["dividend"], Dividends)


def _by_formula(terms: dict[str, Any]) -> Alternative | None:
    formula = Alternative("Black and Scholes's formula", partial(black_scholes, **terms))
    return formula if isinstance(terms["kind"], str) else None


def _by_simulation(barrier: PdeBarrier, terms: dict[str, Any]) -> Numeric:
    spot, strike, expiry, rate, vol, dividend, kind = terms.values()
    level, way = (barrier.lower, "down") if barrier.upper is None else (barrier.upper, "up")
    option = BarrierOption(strike, expiry, level, f"{way}-and-{barrier.knock}", kind)
    if not callable(vol):
        return monte_carlo(Lognormal(spot, vol, rate, dividend), option, 16 * _PATHS)
    spread = np.sinh(np.linspace(-3, 3, _STRIKES)) * 0.3 * np.sqrt(peek(expiry))
    strikes = peek(spot) * np.exp(spread)
    model = SampledLocalVol(spot, strikes, vol, rate, dividend, _STEPS_PER_YEAR)
    return monte_carlo(model, option, _PATHS)


def _is_plain(barrier: PdeBarrier) -> bool:
    one_side = barrier.lower is None or barrier.upper is None
    no_rebate = is_constant(barrier.rebate) and barrier.rebate == 0
    return bool(one_side and barrier.times is None and no_rebate)


def _for_backward_pde(exercise: Any, barrier: Any, breaks: Any, **rest: Any) -> Alternative | None:
    terms = _terms(rest)
    single = not any(np.ndim(terms[name]) for name in _NUMBERS)
    if barrier is not None:
        if exercise is None and single and _is_plain(barrier):
            return Alternative("Monte Carlo", partial(_by_simulation, barrier, terms))
        return None
    if exercise is None:
        if _has_formula(terms):
            return _by_formula(terms)
        forward = partial(dupire, **terms, breaks=breaks)
        return Alternative("Dupire's forward PDE", forward) if single else None
    flat = not any(callable(x) or isinstance(x, Curve | Dividends) for x in terms.values())
    tree = partial(binomial, **terms, american=True, steps=_TREE_STEPS)
    return Alternative("a binomial tree", tree) if isinstance(exercise, str) and flat else None


def _for_forward_pde(breaks: Any, **rest: Any) -> Alternative | None:
    """The backward PDE would take a solve for each option, so it only stands in for one."""
    if _has_formula(terms := _terms(rest)):
        return None if np.ndim(terms["vol"]) else _by_formula(terms)
    if any(map(np.ndim, terms.values())):
        return None
    return Alternative(_PDE, partial(finite_difference, **terms, breaks=breaks))


def _for_tree(american: bool, **rest: Any) -> Alternative | None:
    if not american:
        return _by_formula(_terms(rest))
    by_pde = partial(finite_difference, **_terms(rest), exercise="american")
    return Alternative(_PDE, by_pde) if isinstance(rest["kind"], str) else None


instead_of(monte_carlo, _for_simulation)
instead_of(pde, _by_closed_form)
instead_of(finite_difference, _for_backward_pde)
instead_of(dupire, _for_forward_pde)
instead_of(binomial, _for_tree)
