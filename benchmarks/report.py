"""What the benchmarks find: printed as it comes, and kept for the performance page."""

from typing import NamedTuple

from benchmarks.measure import Timing

LIBRARIES = {"jax": "JAX", "torch": "PyTorch", "xad": "XAD"}


def _seconds(seconds):
    return f"{seconds:.3g} s" if seconds < 100 else f"{seconds:,.0f} s"


def duration(seconds):
    return f"{seconds * 1e3:.3g} ms" if seconds < 0.9995 else _seconds(seconds)


class Target(NamedTuple):
    must: float
    aim: float


class Peer(NamedTuple):
    library: str
    timing: Timing
    is_rival: bool = True  # whether it does the job in the same sense, and so counts for the lead

    @property
    def label(self):
        return ", ".join(map(str, [LIBRARIES[self.library], *self.timing.settings]))


class Race(NamedTuple):
    """A workload beside its peers. Times are in seconds."""

    ours: Timing
    peers: list[Peer]
    price: float | None = None  # the faster of a plain call and wrt=[]
    cost: float | None = None  # all Greeks / price, timed in turns
    floor: float | None = None
    threads: float | None = None  # the time on one thread / that on every core

    @property
    def best(self):
        rivals = (peer for peer in self.peers if peer.is_rival)
        return min(rivals, key=lambda peer: peer.timing.warm, default=None)

    @property
    def lead(self):
        return self.best and self.best.timing.warm / self.ours.warm


class Findings:
    """Of one workload."""

    def __init__(self, machine, rows=(), curves=(), race=None):
        self.machine, self.race = machine, race
        self.rows = list(rows)  # what, and its figure
        self.curves = dict(curves)


class Report:
    """A missed `must` fails the run. A missed aim is only printed."""

    def __init__(self, machine):
        self.missed, self.findings, self._machine = [], {}, machine

    def heading(self, name):
        self._name, self.findings[name] = name, Findings(self._machine)
        print(f"\n{name}", flush=True)

    @property
    def curves(self):
        return self.findings[self._name].curves

    def line(self, what, figure, verdict=""):
        self.findings[self._name].rows.append((what.strip(), figure))
        print(f"  {what:<52} {figure}{f'  ({verdict})' if verdict else ''}", flush=True)

    def ratio(self, what, value, at_least=None, at_most=None):
        """A figure with an aim."""
        self.line(what, f"{value:.3g}", _verdict("aim", value, at_least, at_most))

    def must(self, what, value, at_least=None, at_most=None, aim=None):
        verdicts = [_verdict("must", value, at_least, at_most)]
        if aim:
            verdicts.append(_verdict("aim", value, at_least and aim, at_most and aim))
        self.line(what, f"{value:.3g}", "; ".join(verdicts))
        if not _meets(value, at_least, at_most):
            self.missed.append(f"{self._name}: {what}")

    def race(self, race, lead, cost):
        """`lead` and `cost` are the targets, or None."""
        self.findings[self._name].race = race
        for label, x in [("aad", race.ours), *((peer.label, peer.timing) for peer in race.peers)]:
            drawing = f", normals {duration(x.drawing)}" if x.drawing else ""
            others = f"first call {duration(x.first)}, {x.added:.0f} MB added"
            self.line(label, f"{duration(x.warm)}{drawing}, {others}")
        if race.price:
            self.line("the price alone", duration(race.price))
        if lead:
            self.must("best peer / aad", race.lead, at_least=lead.must, aim=lead.aim)
        if cost:
            self.must("all Greeks / price", race.cost, at_most=cost.must, aim=cost.aim)


def _meets(value, at_least, at_most):
    return value >= at_least if at_least else value <= at_most


def _verdict(kind, value, at_least, at_most):
    target = f"{kind} ≥ {at_least:g}" if at_least else f"{kind} ≤ {at_most:g}"
    return target if _meets(value, at_least, at_most) else f"{target}, missed"
