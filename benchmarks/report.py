"""What the benchmarks find: printed as it comes, and kept for the performance page."""

from typing import NamedTuple

from benchmarks.measure import Timing

LIBRARIES = {"jax": "JAX", "torch": "PyTorch", "xad": "XAD"}


def duration(seconds):
    return f"{seconds * 1e3:.3g} ms" if seconds < 1 else f"{seconds:.3g} s"


def _meets(value, at_least, at_most):
    return value >= at_least if at_least else value <= at_most


def judged(value, at_least=None, at_most=None):
    """The target, with a word if the value misses it."""
    target = f"≥ {at_least:g}" if at_least else f"≤ {at_most:g}"
    return target if _meets(value, at_least, at_most) else f"{target}, missed"


class Race(NamedTuple):
    """A workload beside its peers. Times are in seconds."""

    ours: Timing
    peers: dict[str, Timing]
    must: float  # times faster than the best peer
    aim: float
    floor: float
    cost: float | None = None  # all Greeks / price
    most_cost: float | None = None
    one_thread: float | None = None  # its time / that on every core

    @property
    def lead(self):
        return min(peer.warm for peer in self.peers.values()) / self.ours.warm


class Report:
    def __init__(self):
        self.missed, self.races, self.curves = [], {}, {}
        self.rows = {}  # by workload: what, figure, target

    def heading(self, text):
        self._heading = text
        print(f"\n{text}", flush=True)

    def line(self, what, figure, target=""):
        self.rows.setdefault(self._heading, []).append((what.strip(), figure, target))
        print(f"  {what:<52}{figure}{f'  ({target})' if target else ''}", flush=True)

    def ratio(self, what, value, at_least=None, at_most=None):
        self.line(what, f"{value:.3g}", judged(value, at_least, at_most))
        if not _meets(value, at_least, at_most):
            self.missed.append(f"{self._heading}: {what}")

    def race(self, race):
        self.races[self._heading] = race
        for name, x in {"aad": race.ours, **race.peers}.items():
            figures = f"{duration(x.warm)}, first call {duration(x.first)}, {x.peak:.0f} MB"
            self.line(" ".join(map(str, [name, *x.settings])), figures)
        self.line("aad / its floor", f"{race.ours.warm / race.floor:.2f}")
        if race.one_thread:
            self.line("one thread / every core", f"{race.one_thread:.2f}")
        self.ratio("best peer / aad", race.lead, at_least=race.must)
        if race.cost:
            self.ratio("all Greeks / price", race.cost, at_most=race.most_cost)
