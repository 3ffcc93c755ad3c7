"""Running a path's graph, its adjoint or its tangent, and explaining a NaN."""

from collections.abc import Sequence
from functools import cached_property
from typing import Literal, NoReturn

import numpy as np

from aad._binding.replay import Graph, Machine, Program
from aad._errors import NonFiniteError, require_room
from aad._simulation.running.sampling import Sampling
from aad._simulation.running.summing import paths_in_piece
from aad._types import Flags, Floats, Handles

Sweep = Literal["value", "adjoint", "tangent"]

_WIDE_NORMALS = 1 << 16
_SPELLING = {"ndtr": "norm_cdf", "ndtri": "norm_ppf", "path_kernel": "the model's kernel"}
_SPELLING["path_output"] = _SPELLING["path_kernel"]


class Replay:
    def __init__(
        self, graph: Graph, sampling: Sampling, memory_limit: int, moved: Flags | None = None
    ) -> None:
        """Its tangents are along directions that move these inputs: moved[lane, input]."""
        self.graph, self.sampling, self._memory_limit = graph, sampling, memory_limit
        self._moved = np.ones((1, graph.n_inputs), bool) if moved is None else moved
        self._graphs: dict[tuple[Sweep, bool], Graph] = {}
        # A kernel spends a multiply-add on each parameter, which is far less than an operation.
        self.work = (graph.size + graph.n_inputs // 8) * len(self._moved)

    def only(self, results: Handles) -> "Replay":
        """For these results, which are distinct and in order."""
        if len(results) == self.graph.n_results:
            return self
        return Replay(self.graph.only(results), self.sampling, self._memory_limit)

    def along(self, moved: Flags) -> "Replay":
        return Replay(self.graph, self.sampling, self._memory_limit, moved)

    @cached_property
    def reached(self) -> Flags:
        """[result, lane]. The tangent sweep has a sum for each true entry, in their order."""
        return self.graph.reach(self._moved)

    def _graph(self, sweep: Sweep, guarded: bool) -> Graph:
        if sweep == "value":
            return self.graph
        if (sweep, guarded) not in self._graphs:
            self._graphs[sweep, guarded] = (
                self.graph.adjoint(guarded)
                if sweep == "adjoint"
                else self.graph.tangent(guarded, self._moved)
            )
        return self._graphs[sweep, guarded]

    def program(self, sweep: Sweep, guarded: bool) -> Program:
        return self._graph(sweep, guarded).program

    def threads_for(self, program: Program) -> int:
        """As many as were asked for, if their workspaces fit the memory limit."""
        return max(1, min(self.sampling.threads, self._memory_limit // program.workspace_bytes))

    def sums(self, sweep: Sweep, given: Floats, bins: range | None = None) -> Floats:
        """sums[bin, k]. `given` is one row for all bins, or a row for each.

        The fast program runs first. Bins in which it meets zero times infinity are done again by
        the guarded one: see csrc/compiler/differentiate.c.
        """
        numbers, given = bins or range(self.sampling.bins), np.atleast_2d(given)
        graph = self._graph(sweep, False)
        sums = self._run(graph, given, numbers)
        if np.isfinite(sums).all():
            return sums
        given = np.broadcast_to(given, (len(numbers), given.shape[1]))
        if sweep != "value":
            failed, graph = np.flatnonzero(~np.isfinite(sums).all(axis=1)), self._graph(sweep, True)
            sums[failed] = self._run(graph, given[failed], [numbers[k] for k in failed])
        for k in np.flatnonzero(~np.isfinite(sums).all(axis=1)):
            self._search(graph, given[k], numbers[k])
        if not np.isfinite(sums).all():
            raise NonFiniteError("the sum over the paths overflows; scale the payoff down")
        return sums

    def _run(self, graph: Graph, given: Floats, bins: Sequence[int]) -> Floats:
        program, limit = graph.program, self._memory_limit
        block = program.workspace_bytes
        require_room("one block of these paths", block, limit, "take fewer steps")
        require_room("the bins' sums", 8 * len(bins) * program.n_sums, limit, "take fewer bins")
        return self.sampling.run(program, self.work, given, bins, limit // block)

    def by_path(self, sweep: Sweep, given: Floats, weights: Floats) -> Floats:
        """The weighted sum of the sweep's outputs on each path, bin after bin."""
        graph = self._graph(sweep, guarded=sweep != "value")
        machine, piece, parts = Machine(graph.assemble("outputs")), paths_in_piece(self.work), []
        for paths in map(self.sampling.paths_of, range(self.sampling.bins)):
            for start in range(0, len(paths), piece):
                outputs = machine.run(given, self.sampling.source, paths[start : start + piece])
                parts.append(weights @ outputs[: len(weights)])
        return np.concatenate(parts)

    def widened(self, sweep: Sweep, given: Floats, spread: float) -> Floats:
        """The means over a few paths whose normals are so many times wider. They may be NaN."""
        program = self.program(sweep, guarded=sweep != "value")
        count = int(np.clip(_WIDE_NORMALS // program.n_normals, 64, 2048))
        normals = spread * np.random.default_rng(0).standard_normal((program.n_normals, count))
        return Machine(program).run(given, normals, range(count)) / count

    def _search(self, graph: Graph, given: Floats, bin: int) -> None:
        """Raises for the first path of this bin that is not finite, if there is one."""
        machine, paths = Machine(graph.program), self.sampling.paths_of(bin)

        def is_finite(part: range) -> bool:
            return bool(np.isfinite(machine.run(given, self.sampling.source, part)).all())

        for start in range(0, len(paths), 1024):
            part = paths[start : start + 1024]
            if not is_finite(part):
                while len(part) > 1:
                    half = len(part) // 2
                    part = part[half:] if is_finite(part[:half]) else part[:half]
                self._explain(graph, given, part)

    def _explain(self, graph: Graph, given: Floats, path: range) -> NoReturn:
        source = self.sampling.source
        op, in_derivative = graph.blame(Machine(graph.assemble("nodes")).run(given, source, path))
        where = f"on path {path[0]} (seed {source.seed})"
        if op is None:
            raise NonFiniteError(f"the result or a derivative overflows {where}")
        if op == "input":
            raise NonFiniteError(
                f"a parameter or a constant is NaN or infinite, and is used {where}"
            )
        op = _SPELLING.get(op, op)
        raise NonFiniteError(
            f"{f'the derivative of {op}' if in_derivative else op} gave NaN or infinity {where}. "
            "Keep its argument in range with aad.maximum or aad.where"
        )
