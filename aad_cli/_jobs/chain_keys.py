"""The keys with which a job's model names an option chain. `aad_cli._chain_flags` has the flags."""

from typing import Any

import calibration
import pricers
from aad_cli._jobs.spec import Fixed, Spec, TableFile, curve


class ChainKeys(Spec):
    """A mixin, as in `class Fitted(ChainKeys, ModelSpec)`, whose `supply` calls `read_chain`."""

    quotes: TableFile
    spot: float | None = None
    rate: Fixed = None
    rate_times: Fixed = None
    dividend: Fixed = None
    dividend_times: Fixed = None
    use: str | None = None
    kind: str | None = None

    def read_chain(self, fields: dict[str, Any]) -> calibration.OptionQuotes:
        """`fields` are the keywords of `supply`."""
        rates = [
            curve(pricers.DiscountCurve, name, fields.get(name), fields.get(f"{name}_times"))
            for name in ("rate", "dividend")
        ]
        path, style = fields["quotes"]
        terms = {"use": self.use, "kind": self.kind}
        return calibration.read_quotes(path, self.spot, *rates, **terms, **vars(style))
