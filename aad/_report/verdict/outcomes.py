"""What each method has shown of each Greek: confirmed, not checked, or contradicted.

A gap within its allowance proves nothing if the allowance is as large as the Greek. So a Greek is
confirmed only where a small error in it would have been caught.

A percentage of a Greek near zero would mean nothing, so such a Greek is given a least size: see
`Allowance.negligible`.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from aad._report.methods import BUMPS, PATHWISE, Runs
from aad._report.verdict.allowance import Allowance
from aad._report.verdict.gaps import Judgement
from aad._risk.greeks import Risk
from aad._types import Floats

CONFIRMED, NOT_CHECKED, CONTRADICTED = KINDS = "confirmed", "not checked", "contradicted"
LOOSEST = 0.1  # a check that would miss an error of this part of the Greek is no check
OVERALL = "overall"


@dataclass(frozen=True)
class Outcomes:
    """Flat arrays. `within` is the error that could have passed, as a part of the Greek."""

    kinds: Any
    within: Floats

    @classmethod
    def of(cls, contradicted: Any, within: Floats) -> "Outcomes":
        kinds = np.where(within <= LOOSEST, CONFIRMED, NOT_CHECKED)
        kinds = np.where(contradicted, CONTRADICTED, kinds)
        return cls(kinds, np.where(contradicted, np.nan, within))

    def count(self, kind: str) -> int:
        return int(np.count_nonzero(self.kinds == kind))

    def counts(self) -> dict[str, int]:
        return {kind: self.count(kind) for kind in KINDS}

    def loosest(self) -> float:
        """Among the confirmed."""
        return float(self.within[self.kinds == CONFIRMED].max(initial=0))

    def words(self, k: int) -> str:
        kind = str(self.kinds[k])
        return f"{kind} to {percent(self.within[k])}" if kind == CONFIRMED else kind


def percent(part: float) -> str:
    """To two figures."""
    if not np.isfinite(part):
        return ""
    if 0 < part < 0.95e-6:
        return "<0.0001%"
    rounded = float(f"{100 * part:.2g}")
    return f"{rounded:,.0f}%" if rounded >= 100 else f"{rounded:g}%"


def sizes_of(allowance: Allowance) -> Floats:
    """What a gap is a part of: the Greek, or for one that is about zero, a negligible one."""
    return np.maximum(allowance.greek, allowance.negligible()).ravel()


def is_void(first: Risk) -> Any:
    """For each result, whether it is 0 ± 0 with no Greek but zero. Any method would say that."""
    no_greeks = ~np.any(first._flat.value, axis=-1)
    return (first._price.value == 0) & (first._price.stderr == 0) & no_greeks


def _resolution(first: Risk, method: str, judgement: Judgement) -> Floats:
    """The largest error that could have passed. Infinity where the method is no check at all."""
    gaps = judgement.greeks
    resolution = np.where(gaps.left_out, np.inf, gaps.allowed)
    for k, look in judgement.looks.items():
        if look.window and "one-sided-bump" not in (method, first.method):
            resolution.flat[k] = look.window
    if "likelihood-ratio" in (method, first.method) and {method, first.method} & set(PATHWISE):
        # A parameter that no density holds, such as a strike, gets the pathwise Greek again.
        resolution[gaps.gap.stderr <= 1e-9 * first._flat.stderr] = np.inf
    return resolution


def outcomes_of(
    runs: Runs, judgements: dict[str, Judgement], allowance: Allowance, trusted: bool
) -> dict[str, Outcomes]:
    """By method, and OVERALL. Nothing is confirmed unless the run as a whole can be `trusted`.

    The two sweeps share their derivative rules, so overall one confirms the other only if nothing
    else was run. The two bumps share their prices, and alone they show nothing.
    """
    first, sizes = runs.first, sizes_of(allowance)
    idle = np.repeat(np.ravel(is_void(first)), len(first._point)) | (not trusted)
    found = {}
    for method, judgement in judgements.items():
        within = _resolution(first, method, judgement).ravel() / sizes
        within = np.where(idle | np.isnan(within), np.inf, within)
        differs = judgement.greeks.used.ravel() > 1
        if set(runs.results) == set(BUMPS):
            differs, within = np.zeros_like(differs), np.full(within.shape, np.inf)
        found[method] = Outcomes.of(differs, within)
    apart = [x for name, x in found.items() if not are_akin(name, first.method)]
    contradicted = np.any([x.kinds == CONTRADICTED for x in found.values()], axis=0)
    within = np.min([x.within for x in apart or found.values()], axis=0)
    return {OVERALL: Outcomes.of(contradicted, within), **found}


def are_akin(*pair: str) -> bool:
    return set(pair) in (set(PATHWISE), set(BUMPS))
