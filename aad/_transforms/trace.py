"""One call of a function, recorded on a tape of its own."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from aad import _checks as checks
from aad._guards.curvature import hidden_curvature
from aad._guards.jumps import jumps
from aad._guards.line import Subject
from aad._guards.plain import PlainCall
from aad._tape import sweeps
from aad._tape.recorder import Recorder
from aad._transforms.inputs import Inputs
from aad._types import Floats, Handles, Numeric
from aad._variables import Variables
from aad._warnings import Notice, warn


class Trace:
    """`f(argument)`, with the variables of `argument` and of the result as flat arrays of nodes."""

    def __init__(
        self,
        f: Callable[[Any], Any],
        argument: Variables,
        tape: Recorder,
        point: Floats | None = None,
    ) -> None:
        """`point` replaces the values of the argument's variables."""
        self.tape, self.argument, self._f = tape, argument, f
        if not argument.leaves:
            raise TypeError(f"there are no numbers to differentiate in {argument.tree!r}")
        with tape:
            self._inputs = Inputs(tape, argument)
            returned = f(self._inputs.declare(point))
            self.result = Variables(returned, "result")
            if not self.result.leaves:
                checks.lifted("the function's result", returned)  # says what is wrong with it
                raise TypeError(f"the function must return numbers, not {returned!r}")
            self.outputs = tape.cells(self.result.flat()).copy()
        tape.check_result(self.outputs)

    @property
    def inputs(self) -> Handles:
        return self._inputs.nodes()

    def _subject(self, jacobian: Floats | None) -> Subject:
        def record(point: Floats, memory_limit: int) -> Trace:
            return Trace(self._f, self.argument, Recorder(memory_limit, watched=True), point)

        return Subject(self.argument, self, record, jacobian)

    def check_dependence(self, jacobian: Floats | None = None) -> None:
        """Warns if the result has no derivative at all to some input, and should have one."""
        if self.tape.decisions or self.tape.doubts:
            subject = self._subject(jacobian)
            if notice := jumps(subject, only_lost=True) or self._against_plain(subject):
                warn(notice)

    def _against_plain(self, subject: Subject) -> Notice | None:
        if not self.tape.doubted or subject.gradient.all():
            return None
        params = {"x": self.argument.tree}

        def flat(x: Any) -> Numeric:
            return Variables(self._f(x)).flat()

        call = PlainCall(flat, params, Variables(params), self.tape.doubted)
        return call.other_value(subject.values, subject.largest_term) or call.other_slope(subject)

    def check_curvature(self) -> None:
        """Warns if second derivatives miss a jump, or what lies in a simulation's kinks."""
        if self.tape.decisions:
            subject = self._subject(None)
            if notice := jumps(subject, only_lost=True) or hidden_curvature(subject, self.hvp):
                warn(notice)

    def value(self) -> Any:
        return self.result.results(self.tape.peek(self.outputs))

    def require_scalar(self, name: str) -> None:
        if self.outputs.size != 1:
            raise TypeError(
                f"{name} needs a function that returns one number, not {self.outputs.size}; use "
                "aad.jacobian or aad.vjp"
            )

    def pull(self, seed: Floats) -> Floats:
        return self._inputs.gradient([(self.outputs, seed[None])])

    def push(self, direction: Floats) -> Floats:
        dot = sweeps.tangent(self.tape, [(self.inputs, direction[None])])
        return np.asarray(sweeps.gather(dot, self.outputs)[0])

    def jacobian(self, mode: str = "auto") -> Floats:
        forward = mode == "tangent" or (mode == "auto" and self.inputs.size < self.outputs.size)
        return sweeps.jacobian(self.tape, self.outputs, self.inputs, forward)

    def hvp(self, direction: Floats) -> Floats:
        return np.asarray(self.hessian_times(lambda _: direction[None], 1)[0])

    def hessian_times(self, directions: Callable[[range], Floats], count: int) -> Floats:
        """[direction, variable]: tangent over adjoint, with many directions to a sweep."""
        bar = sweeps.adjoint(self.tape, [(self.outputs, np.ones((1, 1)))])
        result = sweeps.derivative_matrix(self.tape, count, self.inputs.size)
        for group in sweeps.lane_groups(self.tape, count):
            dot = sweeps.tangent(self.tape, [(self.inputs, directions(group))], len(group))
            result[group] = sweeps.gather(sweeps.second(self.tape, dot, bar), self.inputs)
        return result


def blocks(matrix: Floats, rows: Variables, columns: Variables, lists: bool = True) -> Any:
    """A matrix as a tree like `rows` that holds trees like `columns`."""

    def block(leaf: Any) -> Any:
        full = leaf.full(matrix[leaf.part].T, diagonal=0.0)
        return columns.derivatives(np.moveaxis(full, 0, -1), lists)

    return rows.arranged({leaf.path: block(leaf) for leaf in rows.leaves})


def select_arguments(
    f: Callable[..., Numeric], argnums: int | Sequence[int], args: Any, kwargs: Any
) -> tuple[Callable[[Any], Any], Variables]:
    """`f` as a function of the chosen arguments alone, and those arguments."""
    single = not isinstance(argnums, Sequence)
    asked = [argnums] if single else argnums
    if not args:
        raise TypeError("the arguments to differentiate must be passed by position")
    assert isinstance(asked, Sequence)
    numbers = [checks.integer("argnums", n, -len(args), len(args) - 1) % len(args) for n in asked]
    if len(set(numbers)) < len(numbers):
        raise ValueError(f"argnums must not repeat an argument: {argnums}")

    def of_chosen(chosen: Any) -> Any:
        new = dict(zip(numbers, [chosen] if single else chosen, strict=True))
        return f(*(new.get(k, arg) for k, arg in enumerate(args)), **kwargs)

    return of_chosen, Variables(
        args[numbers[0]] if single else tuple(args[n] for n in numbers), "x"
    )
