"""Times that mean something: the best of several, taken in turns with the price.

They leave out the checks of accuracy and for jumps.
"""

import time
from collections.abc import Callable

from aad._risk.problem import Problem
from aad._simulation.tails import unchecked
from aad._warnings import collected

_SAME = 1.1  # the best time is believed once a second one is this near it
_MOST_TURNS = 12
_BUDGET = 1.0  # seconds, after which no third or later turn starts
_LONG = 3.0  # seconds: a run this long is not repeated


def _seconds(run: Callable[[], object]) -> float:
    """Without the checks of accuracy, which a first run has made and a bump never makes."""
    with unchecked(), collected(hold=True):
        start = time.perf_counter()
        run()
        return time.perf_counter() - start


def _is_settled(times: list[float]) -> bool:
    return len(times) > 1 and sorted(times)[1] <= _SAME * min(times)


class Stopwatch:
    """`price` is the best time for the price alone so far."""

    def __init__(self, problem: Problem, price: float) -> None:
        self._problem, self.price = problem, price

    def _price_alone(self) -> object:
        return self._problem.run(self._problem.point, recorded=False).estimate()

    def in_turns(self, run: Callable[[], object]) -> float:
        """The best time of `run`. The price takes turns, so that a slow spell hits both."""
        own: list[float] = []
        prices: list[float] = []
        while len(own) < _MOST_TURNS and sum(own + prices) < (_BUDGET if own[1:] else _LONG):
            own.append(_seconds(run))
            prices.append(_seconds(self._price_alone))
            if _is_settled(own) and _is_settled(prices):
                break
        self.price = min(self.price, *prices)
        return min(own)

    def best(self, run: Callable[[], object], first: float) -> float:
        """For a run that has taken `first` seconds, perhaps on cold caches."""
        return first if first > _LONG else min(first, self.in_turns(run))
