"""Times, as CPU time on the calling thread, which other work on the machine disturbs least."""

import time
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import aad

T = TypeVar("T")


def timed(run: Callable[[], T], quick: bool) -> tuple[float, T]:
    """The best of up to seven runs in about half a second, and the result. One run if `quick`."""
    times: list[float] = []
    while True:
        start = time.thread_time()
        result = run()
        times.append(time.thread_time() - start)
        if quick or len(times) == 7 or sum(times) > 0.5:
            return min(times), result


def costs(
    f: Callable[..., Any], params: Mapping[str, Any], quick: bool, *methods: str
) -> dict[str, float]:
    """The time for the price and all its Greeks by each method, over that for the price alone.

    Bumps are one-sided. A simulation in `f` must run on one thread.
    """

    def seconds(method: str, wrt: list[str] | None = None) -> float:
        bump = aad.Bump("forward")
        return timed(lambda: aad.greeks(f, params, method, wrt, bump=bump), quick=True)[0]

    # The two cheap runs take turns, so that a slow spell of the machine hits both.
    turns = [(seconds("adjoint", []), seconds("adjoint")) for _ in range(1 if quick else 7)]
    price, adjoint = map(min, zip(*turns, strict=True))
    return {name: (adjoint if name == "adjoint" else seconds(name)) / price for name in methods}


def by_column(rows: list[dict[str, float]]) -> dict[str, list[float]]:
    return {name: [row[name] for row in rows] for name in rows[0]}


def span(values: Any, style: str = ".2f") -> str:
    low, high = format(min(values), style), format(max(values), style)
    return low if low == high else f"{low} to {high}"
