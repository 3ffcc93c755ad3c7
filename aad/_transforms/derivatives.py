"""Gradients, Jacobians and Hessians of functions, in the style of JAX.

An argument is a number, an array, a list of numbers (which the function receives as an array), an
`aad.Correlation`, or dicts, lists, tuples and dataclasses of those. A derivative is arranged as
the argument is.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from aad import _checks as checks
from aad._tape.recorder import Recorder
from aad._transforms.trace import Trace, blocks, select_arguments
from aad._variables import Variables

Function = Callable[..., Any]
Argnums = int | Sequence[int]


def _transform(f: Function, argnums: Argnums, read: Callable[[Trace], Any]) -> Function:
    checks.function("f", f)

    def transformed(*args: Any, **kwargs: Any) -> Any:
        return read(Trace(*select_arguments(f, argnums, args, kwargs), Recorder()))

    return transformed


def _gradient(trace: Trace) -> Any:
    trace.require_scalar("grad")
    return trace.argument.derivatives(trace.pull(np.ones(1)))


def grad(f: Function, argnums: Argnums = 0) -> Function:
    """The function that gives the gradient of the scalar `f` to argument(s) `argnums`."""
    return _transform(f, argnums, _gradient)


def value_and_grad(f: Function, argnums: Argnums = 0) -> Function:
    """Like `grad`, but the new function returns (value, gradient)."""
    return _transform(f, argnums, lambda trace: (trace.value(), _gradient(trace)))


def jacobian(f: Function, argnums: Argnums = 0, mode: str = "auto") -> Function:
    """The function that gives the Jacobian of `f`, shaped [*result shape, *argument shape].

    One sweep carries many rows (`mode="adjoint"`) or many columns ("tangent"). "auto" takes
    whichever there are fewer of.
    """
    checks.choice("mode", mode, ("auto", "adjoint", "tangent"))
    return _transform(f, argnums, lambda t: blocks(t.jacobian(mode), t.result, t.argument))


def hessian(f: Function, argnums: Argnums = 0) -> Function:
    """The function that gives the second derivatives of the scalar `f`."""

    def read(trace: Trace) -> Any:
        trace.require_scalar("hessian")
        n = trace.inputs.size
        matrix = trace.hessian_times(lambda group: np.eye(len(group), n, group.start), n)
        return blocks(matrix, trace.argument, trace.argument)

    return _transform(f, argnums, read)


def _traced_at(f: Function, primals: Any, **options: bool) -> Trace:
    checks.function("f", f)
    call = (lambda args: f(*args)) if isinstance(primals, tuple) else f
    return Trace(call, Variables(primals, "primals"), Recorder(None, **options))


def jvp(f: Function, primals: Any, tangents: Any) -> tuple[Any, Any]:
    """The value of `f`, and its derivative along `tangents`, by the tangent sweep.

    `primals` is a tuple of the arguments, or the one argument. `tangents` is arranged likewise.
    """
    trace = _traced_at(f, primals, adjoints_expected=False)
    direction = trace.argument.flatten_like(tangents, "tangents")
    return trace.value(), trace.result.derivatives(trace.push(direction))


def vjp(f: Function, *primals: Any) -> tuple[Any, Callable[[Any], Any]]:
    """The value of `f(*primals)`, and the function from its adjoint to the arguments' adjoints."""
    trace = _traced_at(f, primals)

    def pull_back(seed: Any) -> Any:
        return trace.argument.derivatives(trace.pull(trace.result.flatten_like(seed, "seed")))

    return trace.value(), pull_back


def hvp(f: Function, primals: Any, tangents: Any) -> Any:
    """The Hessian of the scalar `f` times `tangents`, without forming it. Arguments as in `jvp`."""
    trace = _traced_at(f, primals)
    trace.require_scalar("hvp")
    direction = trace.argument.flatten_like(tangents, "tangents")
    return trace.argument.derivatives(trace.hessian_times(lambda _: direction[None], 1)[0])
