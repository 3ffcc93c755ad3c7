"""Portfolios in job files."""

from typing import Annotated, Any

import pricers
from aad_cli._jobs.spec import Inner, ModelSpec, Numbers, Spec


class Portfolio(Spec):
    builds = pricers.Portfolio
    trades: Annotated[list[dict[str, Any]], Inner(None)]
    quantities: Numbers = None
    per_trade: bool = False


MODELS: dict[str, type[ModelSpec]] = {}
PRODUCTS: dict[str, type[Spec]] = {"portfolio": Portfolio}
