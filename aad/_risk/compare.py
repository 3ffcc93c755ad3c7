"""The same Greeks by several methods, side by side."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from aad import _checks as checks
from aad._risk.bump import Bump
from aad._risk.greeks import METHODS, Risk, greeks
from aad._risk.problem import Estimate
from aad._text import aligned
from aad._types import Numeric


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """What `compare` returns. Printing it gives the table.

    `results[method]` is a `Risk`. `gaps[method][name]` is that method's Greek less the first
    method's, and `gap_stderr` its standard error, which is small because the methods share their
    random numbers. `seconds` has each method's time, and under "price" that of the price alone.
    """

    results: dict[str, Risk]
    gaps: dict[str, dict[str, Any]]
    gap_stderr: dict[str, dict[str, Any]]
    seconds: dict[str, float]

    def __str__(self) -> str:
        first, *_ = self.results.values()
        columns = [["", *first._labels()]]
        for method, risk in self.results.items():
            columns.append([method, *(f"{x:.6g}" for x in risk._flat.value.flat)])
            columns.append(["stderr", *(f"{x:.2g}" for x in risk._flat.stderr.flat)])
            if risk is not first:
                columns.append(["gap", *(f"{x:.1e}" for x in _gap(risk, first).value.flat)])
        price = self.seconds["price"]
        times = [
            [name, f"{t:.3g} s", f"{t / price:.1f} x price"] for name, t in self.seconds.items()
        ]
        value = f"value {np.round(first.value, 10)}, stderr {np.round(first.value_stderr, 10)}"
        return "\n\n".join([value, aligned(list(zip(*columns, strict=True))), aligned(times)])

    __repr__ = __str__


def _gap(risk: Risk, first: Risk) -> Estimate:
    return Estimate(risk._flat.value - first._flat.value, risk._flat.noise - first._flat.noise)


def compare(
    f: Callable[..., Numeric],
    params: Mapping[str, Any],
    methods: Iterable[str] = ("adjoint", "tangent", "bump"),
    wrt: Iterable[str] | None = None,
    *,
    bump: Bump | None = None,
) -> Comparison:
    """Run `greeks` with each of `methods`, on the same random numbers, and time them."""
    names = [methods] if isinstance(methods, str) else list(dict.fromkeys(methods))
    if not names:
        raise ValueError(f"methods must name at least one of {METHODS}")
    for name in names:
        checks.choice("methods", name, METHODS)
    wrt = wrt if wrt is None or isinstance(wrt, str) else list(wrt)
    # The first run pays for imports and cold caches.
    price = min(greeks(f, params, wrt=[]).seconds for _ in range(2))
    results = {name: greeks(f, params, name, wrt, bump=bump) for name in names}
    first = results[names[0]]
    gaps = {name: _gap(results[name], first) for name in names[1:]}
    shaped = first._variables.derivatives
    return Comparison(
        results=results,
        gaps={name: shaped(gap.value, lists=False) for name, gap in gaps.items()},
        gap_stderr={name: shaped(gap.stderr, lists=False) for name, gap in gaps.items()},
        seconds={"price": price} | {name: risk.seconds for name, risk in results.items()},
    )
