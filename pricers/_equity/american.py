"""Calls and puts that can be exercised early."""

from dataclasses import dataclass, field

from aad.extend import Numeric, checks
from pricers._equity.products import DatedOption
from pricers._interfaces import Model, Product


@dataclass(frozen=True, eq=False)
class AmericanOption(DatedOption):
    """A call or a put that can be exercised at any time up to `expiry`.

    With `times` it is a Bermudan: it can be exercised on those dates, and at the expiry.
    """

    strike: Numeric
    expiry: Numeric
    kind: str = "call"
    times: Numeric = field(default=None, metadata=checks.FIXED)
    asset: int = 0

    def prepared(self, model: Model, seed: int) -> Product:
        raise TypeError("monte_carlo cannot price an AmericanOption; use pricers.pde")
