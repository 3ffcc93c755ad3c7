"""One call of a function, recorded on a tape of its own."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from aad import _checks as checks
from aad._tape import sweeps
from aad._tape.recorder import Recorder
from aad._types import Floats, Numeric
from aad._variables import Variables


class Trace:
    """`f(argument)`, with the variables of `argument` and of the result as flat arrays of nodes."""

    def __init__(self, f: Callable[[Any], Any], argument: Variables, tape: Recorder) -> None:
        self.tape, self.argument = tape, argument
        if not argument.leaves:
            raise TypeError(f"there are no numbers to differentiate in {argument.tree!r}")
        with tape:
            self.inputs = tape.inputs(argument.values())
            returned = f(argument.arguments(tape.wrap(self.inputs)))
            self.result = Variables(returned, "result")
            if not self.result.leaves:
                checks.lifted("the function's result", returned)  # says what is wrong with it
                raise TypeError(f"the function must return numbers, not {returned!r}")
            self.outputs = tape.cells(self.result.flat()).copy()
        tape.check_result(self.outputs)

    def value(self) -> Any:
        return self.result.results(self.tape.peek(self.outputs))

    def require_scalar(self, name: str) -> None:
        if self.outputs.size != 1:
            raise TypeError(
                f"{name} needs a function that returns one number, not {self.outputs.size}; use "
                "aad.jacobian or aad.vjp"
            )

    def pull(self, seed: Floats) -> Floats:
        bar = sweeps.adjoint(self.tape, [(self.outputs, seed[None])])
        return np.asarray(sweeps.gather(bar, self.inputs)[0])

    def push(self, direction: Floats) -> Floats:
        dot = sweeps.tangent(self.tape, [(self.inputs, direction[None])])
        return np.asarray(sweeps.gather(dot, self.outputs)[0])

    def jacobian(self, mode: str = "auto") -> Floats:
        forward = mode == "tangent" or (mode == "auto" and self.inputs.size < self.outputs.size)
        return sweeps.jacobian(self.tape, self.outputs, self.inputs, forward)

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
