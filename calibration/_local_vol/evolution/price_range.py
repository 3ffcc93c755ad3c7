"""A product's prices under an ensemble's members: Cont's measure of model uncertainty."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

import aad
import pricers
from aad._internal import task
from aad.extend import Floats, Numeric
from calibration._local_vol.evolution.splines import BSplineSurface
from pricers import Product

Price = Callable[[BSplineSurface], Numeric]


@dataclass(frozen=True, eq=False, repr=False)
class PriceRange:
    """A product's `prices` under each member, with their Monte Carlo `stderr`, which may be 0.

    `upper_model` gives the `upper` price, and so is the seller's worst case. `lower_model` is the
    buyer's. `gap_stderr` is the error of the `gap` between those two, on their common paths.
    """

    prices: Floats
    stderr: Floats
    gap_stderr: float
    lower_model: BSplineSurface
    upper_model: BSplineSurface

    @property
    def lower(self) -> float:
        """The least of the members' prices."""
        return float(self.prices.min())

    @property
    def upper(self) -> float:
        """The greatest of the members' prices."""
        return float(self.prices.max())

    @property
    def gap(self) -> float:
        """The upper price less the lower one."""
        return self.upper - self.lower

    def __repr__(self) -> str:
        error = f" ± {self.gap_stderr:.2g}" if self.gap_stderr else ""
        return (
            f"PriceRange({self.lower:.6g} to {self.upper:.6g} over {len(self.prices)} models, "
            f"gap {self.gap:.3g}{error})"
        )


def _estimate(price: Callable[[], Numeric]) -> tuple[float, float]:
    try:
        risk = aad.greeks(price, {})
    except aad.TapeError as error:
        raise TypeError(
            "product is being differentiated, but a price range is plain. For the Greeks of its "
            "ends, price with its upper_model or lower_model"
        ) from error
    if np.size(risk.value) != 1:
        raise ValueError(f"product must give one price, not shape {np.shape(risk.value)}")
    value, stderr = np.ravel([risk.value, risk.value_stderr]).tolist()
    if not np.isfinite(value):
        raise ValueError(f"product must give a finite price, not {value}")
    return value, stderr


def price_range(
    members: Sequence[BSplineSurface], product: Product | Price, options: dict[str, Any]
) -> PriceRange:
    if isinstance(product, Product):
        price: Price = partial(pricers.monte_carlo, product=product, **options)
    elif not callable(product):
        raise TypeError(
            "product must be a product such as pricers.Payoff, or a function from a member to a "
            f"price, not {product!r}"
        )
    elif options:
        raise TypeError(f"a function takes no Monte Carlo keywords, such as {next(iter(options))}")
    else:
        price = product
    estimates = []
    with task("Pricing under each model", len(members)) as advance:
        for member in members:
            estimates.append(_estimate(partial(price, member)))
            advance("")
    prices, stderr = np.array(estimates).T
    lower, upper = members[prices.argmin()], members[prices.argmax()]
    gap_stderr = _estimate(lambda: price(upper) - price(lower))[1] if stderr.any() else 0.0
    return PriceRange(prices, stderr, gap_stderr, lower, upper)
