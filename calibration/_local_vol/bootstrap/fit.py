"""A local vol surface from option quotes, one expiry at a time."""

from dataclasses import replace

import numpy as np

from aad._internal import noted, one_blas_thread, task
from aad.extend import checks, is_recorded, peek, set_checked
from calibration._local_vol.bootstrap.chain import Chain, Market
from calibration._local_vol.bootstrap.layout import MOST_KNOTS
from calibration._local_vol.bootstrap.result import ADVICE, BootstrapFit
from calibration._local_vol.bootstrap.risk import LogVols
from calibration._local_vol.check import report_unsettled, warn_of
from calibration._local_vol.vols import known_vols, plain_quotes
from calibration._market.chains.quotes import OptionQuotes


@noted
def fit_local_vol(
    quotes: OptionQuotes, *, smoothness: float = 1.0, knots: int = 24, max_iterations: int = 200
) -> BootstrapFit:
    """A local vol surface that is bootstrapped from European quotes, one expiry at a time.

    Between two expiries the vol depends on the strike alone, and its log is linear between knots.
    Each such slice is fitted to its own expiry's smoothed smile, so even a quoted option leaves a
    little of its hedge on its neighbours. One among wide quotes is priced from the tight ones
    further off, so its vegas can sum in size to 1.8 times their net. Where calendar arbitrage holds
    a slice at its floor, the risk moves to the expiry before.

    The result is a `LocalVolSurface` with `model_prices`, `vol_errors` and `save`. If it fails its
    own `check`, there is an `aad.AccuracyWarning`.

    If the quotes' prices, spot, rates or dividends are recorded, so is the surface, and whatever is
    priced on it has Greeks to them. A fit that does not converge is then an error, and otherwise a
    warning.

    Args:
        quotes: European `OptionQuotes`. Their `dividend` may be `pricers.Dividends`.
        smoothness: A factor on the penalties. A larger one gives straighter slices and a looser
            fit.
        knots: The most strikes at which a slice's vol is free.
        max_iterations: The most steps for each slice. About six are usual.
    """
    plain = plain_quotes(quotes)
    smoothness = checks.fixed("smoothness", smoothness, at_least=1e-4, at_most=1e8, most_dims=0)
    most = checks.integer("max_iterations", max_iterations, 1)
    knots = checks.integer("knots", knots, 2, MOST_KNOTS)
    with one_blas_thread():
        chain = Chain.of(plain, known_vols(plain), knots, smoothness)
        recorded = chain.market(quotes)
    market = Market(*map(peek, recorded))

    solutions = []
    with one_blas_thread(), task("Bootstrapping the surface", len(chain.smiles)) as advance:
        for solution in chain.solve(market, smoothness, most):
            solutions.append(solution)
            advance("")
    solved, iterations, settled = zip(*solutions, strict=True)
    expiries = np.array([smile.expiry for smile in chain.smiles])
    log_vols = np.concatenate([trial.x for trial in solved])
    record = expiries, plain, iterations, all(settled), tuple(chain.knots)
    fit = BootstrapFit(plain.spot, plain.rate, plain.dividend, log_vols, *record)

    has_greeks = is_recorded(quotes)
    if not fit.converged:
        problem = (
            f"the bootstrap has not converged at {expiries[settled.index(False)]:.4g} years. Raise "
            "max_iterations or smoothness, or look for bad quotes"
        )
        report_unsettled(problem, has_greeks)
    else:
        warn_of(fit.check, "bootstrap", ADVICE)
    if not has_greeks:
        return fit
    log_vols = LogVols(chain, market, list(solved))(*recorded)
    given = {name: getattr(quotes, name) for name in ("spot", "rate", "dividend")}
    moving = replace(fit, log_vols=log_vols, quotes=quotes, **given)
    set_checked(moving, check=fit.check)  # the values are the same
    return moving
