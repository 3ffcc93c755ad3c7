"""The least-squares fit of a tree whose log median rate and log vol are polynomials in time."""

import math
from dataclasses import dataclass

import numpy as np

import aad
from aad.extend import Numeric, checks, peek, set_checked
from calibration._trees.term_structure import TermStructure
from pricers import BDTTree


@dataclass(frozen=True, eq=False)
class Polynomials:
    """The settings of `fit_parametric_bdt`."""

    rate_degree: int
    vol_degree: int
    vol_weight: Numeric

    def __post_init__(self) -> None:
        set_checked(
            self,
            rate_degree=checks.integer("rate_degree", self.rate_degree, 0, 20),
            vol_degree=checks.integer("vol_degree", self.vol_degree, 0, 20),
            vol_weight=checks.numeric("vol_weight", self.vol_weight, above=0, most_dims=0),
        )

    def fit(self, quotes: TermStructure) -> BDTTree:
        times, split = quotes.times, self.rate_degree + 1
        quoted = times if quotes.maturities is None else quotes.maturities
        has_vol = quoted > 1.000001 * quotes.dt  # a zero of one period has none
        limits = {
            "rate_degree": min(len(quoted), len(times)),
            "vol_degree": min(int(has_vol.sum()), len(times) - 1),
        }
        for name, most in limits.items():
            if getattr(self, name) >= most:
                raise ValueError(
                    f"{name} must be below {most}, the number of quotes and periods that fix it, "
                    f"not {getattr(self, name)}"
                )
        checks.require("yields", quotes.yields, quotes.yields > 0, "above 0")
        checks.require("yield_vols", quotes.vols, quotes.vols > 0, "above 0")
        vols = quotes.vols if quotes.vols.ndim else np.broadcast_to(quotes.vols, len(quoted))
        vols = vols[len(vols) - has_vol.sum() :]
        degree = max(self.rate_degree, self.vol_degree)
        basis = np.polynomial.chebyshev.chebvander(np.linspace(-1, 1, len(times)), degree)

        def tree(coefficients: Numeric) -> BDTTree:
            log_vols = basis[:, : self.vol_degree + 1] @ coefficients[split:]
            log_vols = np.minimum(log_vols, 10.0)  # so that a wild trial step is only a bad one
            return BDTTree(basis[:, :split] @ coefficients[:split], np.exp(log_vols), quotes.dt)

        def errors(
            coefficients: Numeric, yields: Numeric, vols: Numeric, weight: Numeric
        ) -> Numeric:
            with np.errstate(all="ignore"):
                try:
                    own_yields, own_vols = tree(coefficients).term_structure(quotes.compounding)
                except ValueError:  # a trial step to absurd rates, which the optimiser takes back
                    return np.full(len(yields) + len(vols), np.inf)
                vol_errors = np.interp(quoted[has_vol], times[1:], own_vols) - vols
                yield_errors = np.interp(quoted, times, own_yields) - yields
            return np.concatenate([yield_errors, weight * vol_errors])

        start = np.zeros(split + self.vol_degree + 1)
        start[[0, split]] = [math.log(peek(x).mean()) for x in (quotes.yields, vols)]
        try:
            best = aad.implicit.least_squares(errors, start, (quotes.yields, vols, self.vol_weight))
        except aad.ConvergenceError as error:
            raise aad.ConvergenceError(
                "the least-squares tree did not converge; try a lower rate_degree or vol_degree"
            ) from error
        return tree(best)
