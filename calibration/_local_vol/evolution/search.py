"""The calibration in terms of genes and weighted errors, which is how the optimisers see it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from aad._internal import Workers
from aad.extend import Floats
from calibration._local_vol.evolution.objective import FINE, Grid, Pricer, vega_weights
from calibration._local_vol.evolution.smoothness import SmoothnessPrior
from calibration._local_vol.evolution.splines import Basis
from calibration._market.chains.quotes import OptionQuotes


@dataclass(frozen=True, eq=False)
class Search:
    """Genes are [individual, gene], and errors [individual, quote]."""

    quotes: OptionQuotes
    basis: Basis
    prior: SmoothnessPrior
    workers: Workers

    @cached_property
    def weights(self) -> Floats:
        return vega_weights(self.quotes)

    def errors(self, genes: Floats, grid: Grid = FINE) -> Floats:
        pricer = Pricer(self.quotes, self.basis, grid)
        prices = pricer.on(self.workers, self.prior.coefficients(genes))
        return np.asarray(self.weights * (prices - self.quotes.prices))

    def corrected(self, grid: Grid, near: Floats) -> Callable[[Floats], Floats]:
        """The errors on a coarse grid, less that grid's own error for the genes `near`."""
        bias = self.errors(near[None], grid) - self.errors(near[None])
        return lambda genes: self.errors(genes, grid) - bias

    def jacobians(self, genes: Floats, grid: Grid) -> list[Floats]:
        """[quote, gene] for each individual."""
        pricer, tables = Pricer(self.quotes, self.basis, grid), self.prior.coefficients(genes)
        each = zip(self.workers.map(Pricer.jacobian, pricer, list(tables)), genes, strict=True)
        return [self.weights[:, None] * self.prior.chained(jacobian, z) for jacobian, z in each]
