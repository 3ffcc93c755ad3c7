"""Many element-wise operations as one step, which runs through the arrays once."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from aad._arrays import blocks
from aad._arrays.programs import ADDED, ARRAY, NUMBER, Formula, Port, Ports, Request
from aad._arrays.steps import Step
from aad._arrays.vectors import Derivatives, Place, Span
from aad._arrays.windows import AnyArray
from aad._types import Floats

#: Terms of the formula, with the place that their derivatives go to or come from. That is a span
#: for one array, or a node for each of several numbers.
_Ends = list[tuple[list[int], Place]]


class Fused(Step):
    """The arguments are the arrays among the formula's leaves, and last all its recorded numbers.

    `arrays` and `numbers` are those leaves' positions, and `outputs` are the results'.
    """

    def __init__(
        self,
        formula: Formula,
        size: int,
        arrays: list[int],
        numbers: list[int],
        constants: dict[Port, float],
        outputs: Ports,
    ) -> None:
        self.formula, self.size, self.outputs = formula, size, outputs
        self._arrays, self._numbers, self._constants = arrays, numbers, constants
        self._slopes: tuple[Floats, dict[int, Floats]] | None = None  # to numbers, and to arrays

    def _leaves(self, x: Sequence[AnyArray | None]) -> dict[Port, Any]:
        *arrays, numbers = x
        assert numbers is not None
        ports: dict[Port, Any] = dict(self._constants)
        ports.update(zip([("value", k) for k in self._numbers], numbers.tolist(), strict=True))
        for k, array in zip(self._arrays, arrays, strict=True):
            if array is not None:
                ports["value", k] = _flattened(array)
        return ports

    def forward(
        self,
        x: Sequence[AnyArray],
        homes: dict[int, Floats] | None = None,
        empty: Callable[[int], Floats] = blocks.empty,
    ) -> Sequence[Floats]:
        """Given `homes`, a lone sum finds its slopes at once, which saves the sweep a pass.

        Those to each array go in its home, by its vector's number.
        """
        ports, request = self._leaves(x), Request(self.outputs)
        for k, way in self.outputs:
            if way == ARRAY:
                ports["value out", k] = empty(self.size)
        if homes is not None:
            ports["bar", self.outputs[0][0]] = 1.0
            ways = [(k, NUMBER) for k in self._numbers]
            for k, arg in zip(self._arrays, self.args, strict=False):
                if isinstance(arg, Span):
                    ports["bar out", k] = homes[arg.number][0]
                    ways.append((k, ARRAY))
            request = Request(self.outputs, bars_in=self.outputs, bars_out=tuple(ways))
        ports |= self.formula.run(request, self.size, ports)
        self._slopes = None
        if homes is not None:
            self._slopes = np.array([ports.get(("bar out", k), 0.0) for k in self._numbers]), homes
        return [np.asarray(ports["value out", k]) for k, _ in self.outputs]

    def _arguments(self) -> _Ends:
        *arrays, numbers = self.args
        assert numbers is not None
        pairs = zip(self._arrays, arrays, strict=True)
        return [*(([k], arg) for k, arg in pairs if arg is not None), (self._numbers, numbers)]

    def _results(self) -> _Ends:
        return [([k], place) for (k, _), place in zip(self.outputs, self.results, strict=True)]

    def adjoint(self, bars: Derivatives) -> None:
        if not self._scale_slopes(bars):
            self._sweep({"bar": (bars, self._results())}, "bar", bars, self._arguments())

    def _scale_slopes(self, bars: Derivatives) -> bool:
        """The adjoint from the slopes that `forward` found. Returns whether that was possible."""
        if self._slopes is None or (y_b := bars.get(self.results[0])) is None:
            return False
        (slopes, homes), numbers = self._slopes, self.args[-1]
        # Homes serve one sweep, and another step may have overwritten them in it.
        intact = all(bars.homes.get(n) is homes[n] and n not in bars.of for n in homes)
        if numbers is None or not (intact and y_b.all() and np.isfinite(y_b).all()):
            return False
        with np.errstate(all="ignore"):
            bars.add(numbers, y_b.reshape(-1, 1) * slopes)
            for number, home in homes.items():
                if y_b.item() != 1:
                    home *= y_b.item()
                bars.of[number] = home
        return True

    def tangent(self, dots: Derivatives) -> None:
        self._sweep({"dot": (dots, self._arguments())}, "dot", dots, self._results())

    def second(self, dots: Derivatives, bars: Derivatives, bar_dots: Derivatives) -> None:
        arguments, results = self._arguments(), self._results()
        sources = {"dot": (dots, arguments), "bar": (bars, results), "bar_dot": (bar_dots, results)}
        self._sweep(sources, "bar_dot", bar_dots, arguments)

    def _sweep(
        self,
        sources: dict[str, tuple[Derivatives, _Ends]],
        role: str,
        target: Derivatives,
        ends: _Ends,
    ) -> None:
        """Reads derivatives of each role from `sources`, and adds those of `role` to `target`."""
        lanes: dict[Port, Any] = {}
        request = {f"{name}s_in": _incoming(name, *sources[name], lanes) for name in sources}
        if not lanes:
            return
        ways = []
        afterwards: list[tuple[Place, Floats]] = []
        for terms, place in ends:
            if not isinstance(place, Span):
                way, outs = NUMBER, np.zeros((len(terms), target.lanes))
                afterwards.append((place, outs.T.reshape(target.lanes, *place.shape)))
            elif place.window.is_all_of(place.size):
                array, is_new = target.own(place)
                way, outs = ARRAY if is_new else ADDED, array[None]
            else:  # windows may overlap, and then so would the threads' writes
                way, outs = ARRAY, blocks.empty(1, target.lanes, self.size)
                afterwards.append((place, outs[0]))
            for k, out in zip(terms, outs, strict=True):
                ways.append((k, way))
                lanes[role + " out", k] = out
        whole = Request(**request, **{f"{role}s_out": tuple(ways)})
        ports = self._leaves(self.saved)
        for lane in range(target.lanes):
            ports |= {port: array[lane % len(array)] for port, array in lanes.items()}
            for port, total in self.formula.run(whole, self.size, ports).items():
                lanes[port][lane] = total
        for place, array in afterwards:
            target.add(place, array)


def _flattened(array: AnyArray) -> AnyArray:
    """A view that no one stride describes is copied, for the time of one run."""
    if array.ndim == 1:
        return array
    is_quick = array.flags.c_contiguous or array.dtype == bool or array.size in array.shape
    return (array if is_quick else blocks.copied(array)).reshape(-1)


def _incoming(role: str, source: Derivatives, ends: _Ends, lanes: dict[Port, Any]) -> Ports:
    """Puts the derivatives that are not zero in `lanes`, and says how each comes."""
    ways = []
    for terms, place in ends:
        if (found := source.get(place)) is None:
            continue
        if isinstance(place, Span):
            lanes[role, terms[0]] = [*map(_flattened, found)]
            ways.append((terms[0], ARRAY))
            continue
        columns = found.reshape(len(found), -1)
        for i in np.flatnonzero(columns.any(axis=0)).tolist():
            lanes[role, terms[i]] = columns[:, i]
            ways.append((terms[i], NUMBER))
    return tuple(ways)
