"""Testing a function's adjoint against its tangent and against finite differences."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from aad import _checks as checks
from aad._risk.bump import Bump, Bumper
from aad._risk.problem import Problem
from aad._tape.recorder import Recorder
from aad._text import aligned, subscript
from aad._transforms.custom import custom_adjoint
from aad._transforms.trace import Trace
from aad._types import Floats
from aad._variables import Leaf, Variables

_ELEMENTS = 64  # bumped one at a time in each input; a larger one is bumped in that many groups


class InputCheck(NamedTuple):
    """One input's worst element. The errors are relative to the input's largest derivative."""

    element: str
    adjoint: float
    difference: float
    difference_error: float
    dot_product_error: float
    ok: bool


@dataclass(frozen=True, repr=False)
class AdjointCheck:
    """What `check_adjoint` returns. It is true if every input passed, and prints as a table."""

    inputs: dict[str, InputCheck]

    @property
    def wrong(self) -> list[str]:
        """The names of the inputs whose adjoints are wrong."""
        return [name for name, check in self.inputs.items() if not check.ok]

    @property
    def ok(self) -> bool:
        """Whether the adjoint of every input is right."""
        return not self.wrong

    def __bool__(self) -> bool:
        return self.ok

    def __repr__(self) -> str:
        rows = [["worst element", "adjoint", "difference", "error", "dot-product error", ""]]
        for element, adjoint, difference, *errors, ok in self.inputs.values():
            figures = [f"{adjoint:.8g}", f"{difference:.8g}", *(f"{e:.1e}" for e in errors)]
            rows.append([element, *figures, "ok" if ok else "WRONG"])
        verdict = (
            f"wrong adjoint for {', '.join(self.wrong)}" if self.wrong else "all adjoints agree"
        )
        return f"{verdict}\n{aligned(rows)}"


def argument_names(f: Callable[..., Any], count: int) -> list[str]:
    try:
        parameters = inspect.signature(f).parameters.values()
    except (TypeError, ValueError):
        return [f"argument {k}" for k in range(count)]
    names = [p.name for p in parameters if p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD)]
    return [names[k] if k < len(names) else f"argument {k}" for k in range(count)]


def check_adjoint(
    f: Callable[..., Any],
    *args: Any,
    f_b: Callable[..., Any] | None = None,
    rtol: float = 1e-5,
    seed: int = 0,
) -> AdjointCheck:
    """Test the adjoint of `f` at `args`, input by input. Use as `assert aad.check_adjoint(...)`.

    The outputs get random weights. The adjoint must then agree with the tangent sweep to rounding
    (the dot-product identity), and with central differences.

    Args:
        f: Any function that can be recorded, or with `f_b` a function of plain numbers.
        *args: The arguments at which it is tested.
        f_b: Its hand-coded adjoint, as in `custom_adjoint`.
        rtol: The largest relative gap from central differences that passes.
        seed: An integer that fixes the random weights.
    """
    checks.function("f", f)
    checks.numeric("rtol", rtol, above=0, most_dims=0)
    random = np.random.default_rng(checks.integer("seed", seed, 0))
    function = f if f_b is None else custom_adjoint(f, f_b)
    variables = Variables(dict(zip(argument_names(f, len(args)), args, strict=True)))

    def call(named: dict[str, Any]) -> Any:
        return function(*named.values())

    trace = Trace(call, variables, Recorder())
    weights = random.uniform(0.5, 1.5, trace.outputs.size) * random.choice(
        [-1, 1], trace.outputs.size
    )
    adjoints = trace.pull(weights)
    point = variables.values()

    def weighted(x: Floats) -> Any:
        return Variables(call(variables.arguments(x))).flat() @ weights

    def check(leaf: Leaf) -> InputCheck:
        # Each row of `moves` shifts a group of the input's elements, in proportion to their sizes.
        groups = min(leaf.size, _ELEMENTS)
        group = np.arange(leaf.size) % groups
        sizes = np.where(point[leaf.part] == 0, 1, np.abs(point[leaf.part]))
        sizes *= 1 if groups == leaf.size else random.uniform(0.5, 1.5, leaf.size)

        def moved(t: Floats) -> Floats:
            x = np.zeros(point.size)
            x[leaf.part] = t[group] * sizes
            return x

        problem = Problem(lambda t: weighted(point + moved(t)), {"t": np.zeros(groups)}, None)
        fine, coarse = (
            Bumper.of_value(problem, Bump(relative=h)).greeks().value for h in (1e-6, 1e-4)
        )
        claimed = np.bincount(group, adjoints[leaf.part] * sizes)
        closer = np.where(np.abs(fine - claimed) <= np.abs(coarse - claimed), fine, coarse)
        rounding = 1e-11 * np.abs(trace.tape.peek(trace.outputs)) @ np.abs(weights)
        scale = max(np.abs(claimed).max(), np.abs(closer).max(), rounding / rtol, 1e-300)
        worst = int(np.argmax(np.abs(claimed - closer)))

        t = random.standard_normal(groups)
        dot_error = abs(trace.push(moved(t)) @ weights - claimed @ t) / (scale * np.abs(t).sum())
        error = abs(claimed[worst] - closer[worst]) / scale
        position = subscript(list(leaf.positions())[worst])
        name = variables.label(leaf) + position + ("" if groups == leaf.size else " and its group")
        shown = claimed[worst] / sizes[worst], closer[worst] / sizes[worst], error, dot_error
        adjoint, difference, error, dot_error = map(float, shown)
        ok = error <= rtol and dot_error <= 1e-9
        return InputCheck(name, adjoint, difference, error, dot_error, ok)

    return AdjointCheck(
        {variables.label(leaf): check(leaf) for leaf in variables.leaves if leaf.size}
    )
