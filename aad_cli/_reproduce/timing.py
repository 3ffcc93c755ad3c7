"""Times, as CPU time on the calling thread, which other work on the machine disturbs least."""

import time
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import aad
from aad._internal import unchecked

T = TypeVar("T")

_TURNS = 7
_QUICK, _USUAL = 0.05, 0.5  # seconds, after which a run is not repeated


def timed(run: Callable[[], T], quick: bool) -> tuple[float, T]:
    """The best of up to seven runs, and the result. They last half a second, or less if `quick`."""
    times: list[float] = []
    while True:
        start = time.thread_time()
        with unchecked():  # a few paths are enough to time, and need no warning
            result = run()
        times.append(time.thread_time() - start)
        if len(times) == _TURNS or sum(times) > (_QUICK if quick else _USUAL):
            return min(times), result


def costs(
    f: Callable[..., Any], params: Mapping[str, Any], quick: bool, *methods: str
) -> dict[str, float]:
    """The time for the price and all its Greeks by each method, over that for the price alone.

    Bumps are one-sided, and no run checks its accuracy. A simulation in `f` must run on one thread.
    """

    def seconds(method: str) -> float:
        wrt: list[str] | None = [] if method == "price" else None
        start = time.thread_time()
        with unchecked():
            aad.greeks(f, params, "adjoint" if wrt == [] else method, wrt, bump=bump, check=False)
        return time.thread_time() - start

    # The runs take turns, so that a slow spell of the machine hits all. The first turn is cold, so
    # only a run that is long enough for that not to matter is left at one.
    bump = aad.Bump("forward")
    times: dict[str, list[float]] = {name: [] for name in ("price", *methods)}
    for turn in range(_TURNS):
        for name, own in times.items():
            is_cheap = name in ("price", "adjoint") and not quick
            if is_cheap or sum(own) < (_USUAL if turn < 3 else _QUICK):
                own.append(seconds(name))
    return {name: min(times[name]) / min(times["price"]) for name in methods}


def by_column(rows: list[dict[str, float]]) -> dict[str, list[float]]:
    return {name: [row[name] for row in rows] for name in rows[0]}


def span(values: Any, style: str = ".2f") -> str:
    low, high = format(min(values), style), format(max(values), style)
    return low if low == high else f"{low} to {high}"
