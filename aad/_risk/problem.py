"""A pricing function with its parameters, ready to be evaluated at any point."""

from collections.abc import Callable, Iterable, Mapping
from difflib import get_close_matches
from typing import Any, NamedTuple

import numpy as np

from aad import _checks as checks
from aad import _nested as nested
from aad._binding.library import NOISY
from aad._errors import ConversionError
from aad._guards.plain import is_adapted
from aad._risk.names import Labels, checked_labels
from aad._tape import sweeps
from aad._tape.recorder import Recorder
from aad._types import Floats, Handles, Numeric
from aad._variables import Variables
from aad._warnings import Notice


class Estimate(NamedTuple):
    """Numbers, and each Monte Carlo bin's part of their error. Without simulation, no bins."""

    value: Floats
    noise: Floats  # [bin, *value.shape]

    @property
    def stderr(self) -> Floats:
        if not len(self.noise):
            return np.zeros(self.noise.shape[1:])
        return np.asarray(np.sqrt(np.einsum("b...,b...->...", self.noise, self.noise)))

    def less(self, other: "Estimate") -> "Estimate":
        """The bins are paired. An exact number has none."""
        if len(self.noise) == len(other.noise):
            return Estimate(self.value - other.value, self.noise - other.noise)
        return Estimate(self.value - other.value, self.noise if len(self.noise) else -other.noise)

    def to(self, variable: int) -> "Estimate":
        return Estimate(self.value[..., variable], self.noise[..., variable])

    @classmethod
    def stacked(cls, each: Iterable["Estimate"]) -> "Estimate":
        """From one for each variable."""
        return cls(*(np.stack(parts, axis=-1) for parts in zip(*each, strict=True)))


class Run(NamedTuple):
    tape: Recorder
    inputs: Handles
    outputs: Handles

    def noise_sweeps(self) -> Iterable[tuple[range, Floats]]:
        """Groups of bins, each with how it moves every node."""
        for bins in sweeps.lane_groups(self.tape, self.tape.bins or 0):
            yield bins, sweeps.tangent(self.tape, [], len(bins), bins, NOISY)

    def estimate(self) -> Estimate:
        parts = [sweeps.gather(dot, self.outputs) for _, dot in self.noise_sweeps()]
        noise = np.concatenate([np.zeros((0, *self.outputs.shape)), *parts])
        return Estimate(self.tape.peek(self.outputs), noise)


def _holds_numbers(tree: Any) -> bool:
    return type(tree) is float or any(nested.leaves(tree, lists_as_arrays=True))


def _chosen(params: Mapping[str, Any], wrt: Iterable[str] | str | None) -> list[str]:
    if wrt is None:
        return [name for name in params if _holds_numbers(params[name])]
    names = [wrt] if isinstance(wrt, str) else list(dict.fromkeys(wrt))
    for name in names:
        if name not in params:
            close = get_close_matches(str(name), list(params), 1)
            hint = f"did you mean {close[0]!r}?" if close else f"it has {list(params)}"
            raise ValueError(f"wrt names {name!r}, which is not in params; {hint}")
        if not _holds_numbers(params[name]):
            raise TypeError(f"wrt names {name!r}, which is not a number: {params[name]!r}")
    return names


class Problem:
    def __init__(
        self,
        f: Callable[..., Numeric],
        params: Any,
        wrt: Any,
        labels: Labels | None = None,
        *,
        check: bool = False,
    ) -> None:
        """With `check`, the first recorded run is watched, and kept for `aad._risk.checked`."""
        checks.function("f", f)
        if not isinstance(params, Mapping) or not all(isinstance(name, str) for name in params):
            raise TypeError(f"params must be a dict from argument names to values, not {params!r}")
        names = _chosen(params, wrt)
        self.f, self.params, self.labels = f, params, checked_labels(labels, params)
        self.variables = Variables({name: params[name] for name in names})
        self.point = self.variables.values()
        fixed = {name: value for name, value in params.items() if name not in names}
        self.fixed = Variables(fixed, keep=_is_array_of_reals)
        self._fixed_values = self.fixed.values()
        self._lists = [leaf for leaf in self.variables.leaves if isinstance(leaf.given, list)]
        self._arrays_on_tape = False
        self.check = checks.flag("check", check)
        self.watched_run: Run | None = None
        self.clear_step: float | None = None  # a relative bump that misses its harmless jumps
        self.kink_shift: Floats | None = None  # from one side's Greeks to the mean of both
        self.findings: list[Notice] | None = None  # until it has been checked

    def run(self, point: Floats, recorded: bool, **options: Any) -> Run:
        """Calls the function with the variables as inputs if `recorded`, else as plain numbers.

        A recorded `point` may stop short. The variables beyond it are constants.
        """
        try:
            return self._run(point, recorded, options)
        except ConversionError:
            # `s = np.log(spot); s += z` works on a recorded spot but not on a plain one.
            if self._arrays_on_tape or (recorded and not self.fixed.leaves):
                raise
        self._arrays_on_tape = True
        return self._run(point, recorded, options)

    def _run(self, point: Floats, recorded: bool, options: dict[str, Any]) -> Run:
        to_check = recorded and self.check and self.findings is None and self.watched_run is None
        options = {"watched": to_check} | options
        with Recorder(binning=True, notes_ties=to_check and options["watched"], **options) as tape:

            def constant(values: Floats) -> Numeric:
                return tape.wrap(tape.constants(values)) if self._arrays_on_tape else values

            inputs = tape.inputs(point if recorded else point[:0])
            if to_check and self._lists and not is_adapted(self.f):
                tape.listed = frozenset(n for x in self._lists for n in inputs[x.part].tolist())
            flat = tape.wrap(inputs) if recorded else constant(point)
            if len(point) < len(self.point):
                flat = np.concatenate([flat, self.point[len(point) :]])
            free, fixed = self.variables.arguments(flat), self.fixed.tree
            if self.fixed.leaves:
                fixed = self.fixed.arguments(constant(self._fixed_values))
            result = self.f(**fixed, **free)
            outputs = tape.cells(checks.lifted("the function's result", result))
        tape.check_result(outputs)
        run = Run(tape, inputs, outputs)
        if to_check:
            self.watched_run = run
        return run


def _is_array_of_reals(leaf: Any) -> bool:
    """Parameters with no Greek stay as they are, but for these, which become arrays as they would
    with one. An array of integers may be indices."""
    if hasattr(leaf, "iloc") or (isinstance(leaf, np.ndarray) and leaf.dtype.kind in "iu"):
        return False
    return np.ndim(leaf) > 0
