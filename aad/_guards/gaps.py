"""What the tape alone tells of a function's decisions: which a small move of the inputs changes."""

from contextlib import suppress
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from aad._binding.tape import indices
from aad._guards.line import Subject, irregular
from aad._tape import sweeps
from aad._tape.decisions import Kind
from aad._types import Floats
from aad._values.callers import Site
from aad._warnings import collected

Mask = np.ndarray[Any, np.dtype[np.bool_]]

#: A line with this many decisions, and several for each input, takes one for each path or node.
CROWD, _FOR_EACH_INPUT = 16, 5
#: A gap this small may be that of a test against a tolerance.
_TINY = 1e-3
#: A kernel that only a decision uses need not have a derivative. Then any input may move any gap.
NO_DERIVATIVE = ValueError, TypeError, ArithmeticError, NotImplementedError


class Near(NamedTuple):
    """The decisions that change within `reach`, a relative move of the inputs."""

    reach: float
    sites: list[Site]
    changes: int
    nearest: float  # the smallest move that changes one, ties apart


class Gaps:
    """One element for each decision. `site` numbers their lines."""

    def __init__(self, subject: Subject, kinks: bool = False) -> None:
        self.subject, self._tape = subject, subject.base.tape
        subject.decisions.record_large_gaps()
        entries = subject.decisions.entries()
        entries = entries if kinks else entries[entries["kind"] != Kind.KINK]
        counts = entries["count"]
        keys, site = np.unique(entries["site"], return_inverse=True)
        self.sites = [subject.decisions.sites[int(key)] for key in keys]
        self.site = np.repeat(site.astype(np.int32), counts)
        self.kind = np.repeat(entries["kind"].astype(np.int8), counts)
        starts = np.cumsum(counts) - counts
        self.nodes = np.repeat(entries["first"] - starts, counts) + np.arange(counts.sum())
        self.values = self._tape.peek(self.nodes)
        self.per_site = np.bincount(self.site, minlength=len(keys))
        self.widest = np.zeros(len(keys), np.int64)  # the largest array that each line decides on
        np.maximum.at(self.widest, site, counts)
        self._latest: tuple[Floats, Floats] | None = None  # a direction, and the speeds along it

    @cached_property
    def crowded(self) -> Mask:
        least = max(CROWD, _FOR_EACH_INPUT * int(self.movers.sum()))
        return np.asarray((self.per_site >= least)[self.site])

    @cached_property
    def _adjoints(self) -> Floats:
        """Of a weighted sum of the gaps, so not zero at any node that moves one."""
        weights = np.resize(irregular(1009), self.nodes.size)
        with suppress(*NO_DERIVATIVE), collected(hold=True):
            return sweeps.adjoint(self._tape, [(self.nodes, weights[None])])
        return np.ones((self._tape.core.size, 1))

    @cached_property
    def _pull(self) -> Floats:
        return np.asarray(sweeps.gather(self._adjoints, self.subject.base.inputs)[0])

    @property
    def movers(self) -> Mask:
        """The inputs that move a gap."""
        return np.asarray(self._pull != 0)

    def direction(self, chosen: Mask) -> Floats:
        """A relative move of the chosen inputs, with signs such that their effects add up."""
        direction = np.zeros(chosen.size)
        direction[chosen] = irregular(int(chosen.sum()))
        return np.where(self._pull < 0, -direction, direction) * self.subject.sizes

    def speeds(self, direction: Floats) -> Floats:
        """How fast each gap moves. Most searches ask twice for the same direction."""
        if self._latest is None or not np.array_equal(self._latest[0], direction):
            self._latest = direction, self._swept(direction)
        return self._latest[1]

    def _swept(self, direction: Floats) -> Floats:
        """The sweep stops at the last gap, before any later simulation."""
        inputs = self.subject.base.inputs
        end = 1 + int(indices(self.nodes).max(initial=indices(inputs).max(initial=0)))
        with suppress(*NO_DERIVATIVE), collected(hold=True):
            dot = sweeps.tangent(self._tape, [(inputs, direction[None])], end=end)
            return np.asarray(sweeps.gather(dot, self.nodes)[0])
        return np.full(self.nodes.size, np.inf)

    def near(self, speeds: Floats, reach: Floats | float) -> Near:
        distances = np.abs(self.values / speeds)
        within = distances <= reach
        nearest = np.min(distances, where=distances > 0, initial=np.inf)
        farthest = np.max(np.broadcast_to(reach, within.shape), where=within, initial=0)
        return Near(float(farthest), self._sites_of(within), int(within.sum()), float(nearest))

    def _sites_of(self, chosen: Mask) -> list[Site]:
        return [self.sites[k] for k in np.flatnonzero(np.bincount(self.site[chosen]))]

    def special(self, speeds: Floats) -> Mask:
        """The decisions that sit on their boundary, as `rate == 0` and a solver's last test do.

        In a crowd, a few gaps are tiny by chance, and `payoff > 0` has many that stay at zero.
        """
        tie = (self.values == 0) & ((speeds != 0) | ~self.crowded)
        tiny = (np.abs(self.values) <= _TINY) & (self.values != 0) & (self.kind != Kind.ROUNDING)
        common = np.bincount(self.site[tiny], minlength=len(self.sites)) >= self.per_site / 10
        return np.asarray(tie | (tiny & common[self.site]))

    def special_sites(self, speeds: Floats) -> list[Site]:
        return self._sites_of(self.special(speeds))

    def settings(self, special: Mask) -> Mask:
        """The inputs that are counts, flags or tolerances, which nobody wants a Greek to."""
        subject = self.subject
        whole = np.zeros(subject.point.size, bool)
        for leaf in subject.variables.leaves:
            whole[leaf.part] = isinstance(leaf.given, int | np.integer)
        small = (subject.gradient == 0) & (subject.point != 0) & (np.abs(subject.point) <= _TINY)
        found, tried = np.zeros_like(whole), set()
        candidates = np.flatnonzero(whole | small)
        nodes = indices(subject.base.inputs[candidates]).tolist()
        variable_at = dict(zip(nodes, candidates.tolist(), strict=True))
        for k in np.flatnonzero(special)[:1000] if nodes else ():
            for node in self._tape.core.describe(int(indices(self.nodes[k]))).args.tolist():
                arg = variable_at.get(node)
                if arg is not None and (arg, self.site[k]) not in tried:
                    tried.add((arg, self.site[k]))
                    found[arg] |= small[arg] or (whole[arg] and self._counts_or_switches(k, arg))
        return found

    def _counts_or_switches(self, k: int, variable: int) -> bool:
        """For `int(steps)`, `while i < steps` and `kind == 1`, but not for `rate == 0`."""
        if self.kind[k] != Kind.EQUALITY:
            in_loop = self.per_site[self.site[k]] > 1 and self.widest[self.site[k]] == 1
            return bool(self.kind[k] == Kind.ROUNDING or in_loop)
        subject = self.subject
        direction = subject.sizes * (np.arange(subject.sizes.size) == variable)
        beside, at = subject.look(direction, 1e-6), subject.start(direction)
        return beside is None or abs(beside.value - at.value) > 1e-3 * subject.magnitude

    def loop_over_paths(self, near: Near) -> bool:
        """Whether one of these lines takes many decisions one at a time."""
        looping = (self.per_site >= CROWD) & (self.widest == 1)
        return any(self.sites[k] in near.sites for k in np.flatnonzero(looping))

    def follow_a_fit(self, near: Near) -> bool:
        """Whether many decisions rest on a statistic of the sample that serves for nothing else.

        That is the mark of an exercise rule found by regression.
        """
        decisions = self.subject.decisions
        widths = [self.widest[k] for k, site in enumerate(self.sites) if site in near.sites]
        if not widths or self.nodes.size < CROWD:
            return False
        least = max(5, min(widths) / 20)  # a regression may leave most of the paths out
        if decisions.widest_read() >= least:
            return True
        wide = [nodes for nodes, width in decisions.statistics if width >= least]
        if not wide:
            return False
        nodes = np.concatenate(wide)
        nodes = nodes[sweeps.gather(self._adjoints, nodes)[0] != 0]
        if not nodes.size:
            return False
        unused = sweeps.gather(self.subject.adjoints(self.subject.base), nodes)[0] == 0
        return bool(0 < np.count_nonzero(unused) < self.nodes.size / 2)  # not one for each path
