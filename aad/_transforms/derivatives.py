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


def _transform(
    f: Function, argnums: Argnums, read: Callable[[Trace], Any], kinks: bool = False
) -> Function:
    checks.function("f", f)

    def transformed(*args: Any, **kwargs: Any) -> Any:
        tape = Recorder(watched=True, watch_kinks=kinks)
        return read(Trace(*select_arguments(f, argnums, args, kwargs), tape))

    return transformed


def _gradient(trace: Trace) -> Any:
    trace.require_scalar("grad")
    gradient = trace.pull(np.ones(1))
    trace.check_dependence(gradient)
    return trace.argument.derivatives(gradient)


def grad(f: Function, argnums: Argnums = 0) -> Function:
    """The function that gives the gradient of `f`, arranged as its argument is.

    Args:
        f: A function that returns one number.
        argnums: The position of the argument to differentiate by, or a tuple of positions.
    """
    return _transform(f, argnums, _gradient)


def value_and_grad(f: Function, argnums: Argnums = 0) -> Function:
    """Like `grad`, but the new function returns (value, gradient).

    Args:
        f: A function that returns one number.
        argnums: The position of the argument to differentiate by, or a tuple of positions.
    """
    return _transform(f, argnums, lambda trace: (trace.value(), _gradient(trace)))


def jacobian(f: Function, argnums: Argnums = 0, mode: str = "auto") -> Function:
    """The function that gives the Jacobian of `f`, shaped [*result shape, *argument shape].

    Args:
        f: A function that returns a number or an array.
        argnums: The position of the argument to differentiate by, or a tuple of positions.
        mode: One sweep carries many rows ("adjoint") or many columns ("tangent"). "auto" takes
            whichever there are fewer of.
    """
    checks.choice("mode", mode, ("auto", "adjoint", "tangent"))

    def read(trace: Trace) -> Any:
        matrix = trace.jacobian(mode)
        trace.check_dependence(matrix)
        return blocks(matrix, trace.result, trace.argument)

    return _transform(f, argnums, read)


def hessian(f: Function, argnums: Argnums = 0) -> Function:
    """The function that gives the second derivatives of `f`.

    It warns if the curvature lies in many small kinks, as a simulated option's does. Use `gammas`
    for those.

    Args:
        f: A function that returns one number.
        argnums: The position of the argument to differentiate by, or a tuple of positions.
    """

    def read(trace: Trace) -> Any:
        trace.require_scalar("hessian")
        n = trace.inputs.size
        matrix = trace.hessian_times(lambda group: np.eye(len(group), n, group.start), n)
        trace.check_curvature()
        return blocks(matrix, trace.argument, trace.argument)

    return _transform(f, argnums, read, kinks=True)


def _traced_at(f: Function, primals: Any, **options: bool) -> Trace:
    checks.function("f", f)
    call = (lambda args: f(*args)) if isinstance(primals, tuple) else f
    return Trace(call, Variables(primals, "primals"), Recorder(None, watched=True, **options))


def jvp(f: Function, primals: Any, tangents: Any) -> tuple[Any, Any]:
    """The value of `f`, and its derivative along `tangents`, by the tangent sweep.

    Args:
        f: A function that returns a number or an array.
        primals: A tuple of the arguments of `f`, or the one argument.
        tangents: The direction in which the arguments move, arranged as they are.
    """
    trace = _traced_at(f, primals, adjoints_expected=False)
    direction = trace.argument.flatten_like(tangents, "tangents")
    trace.check_dependence()
    return trace.value(), trace.result.derivatives(trace.push(direction))


def vjp(f: Function, *primals: Any) -> tuple[Any, Callable[[Any], Any]]:
    """The value of `f(*primals)`, and the function from its adjoint to the arguments' adjoints.

    Args:
        f: A function that returns a number or an array.
        *primals: Its arguments.
    """
    trace = _traced_at(f, primals)
    trace.check_dependence()

    def pull_back(seed: Any) -> Any:
        return trace.argument.derivatives(trace.pull(trace.result.flatten_like(seed, "seed")))

    return trace.value(), pull_back


def hvp(f: Function, primals: Any, tangents: Any) -> Any:
    """The Hessian of `f` times a vector, without forming the Hessian.

    Args:
        f: A function that returns one number.
        primals: A tuple of the arguments of `f`, or the one argument.
        tangents: The direction in which the arguments move, arranged as they are.
    """
    trace = _traced_at(f, primals, watch_kinks=True)
    trace.require_scalar("hvp")
    direction = trace.argument.flatten_like(tangents, "tangents")
    product = trace.hvp(direction)
    trace.check_curvature()
    return trace.argument.derivatives(product)
