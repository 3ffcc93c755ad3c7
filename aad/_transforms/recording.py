"""Record a function once, and run it again on new inputs without its Python."""

import threading
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

import numpy as np

from aad import _checks as checks
from aad._errors import BranchChangedError
from aad._guards.gaps import CROWD
from aad._tape.recorder import Recorder
from aad._tape.subtape import SubTape, call_kernel
from aad._transforms.trace import Trace, blocks
from aad._types import Floats
from aad._values.engine import is_random, peek
from aad._variables import Variables

Result = TypeVar("Result")


class _Take(NamedTuple):
    trace: Trace
    kernel: SubTape


class Recording:
    """A recorded function: see `record`. Call it as you would the function.

    With recorded arguments it is one node of their tape, so every transform works on it.
    """

    def __init__(self, f: Callable[..., Any], args: tuple[Any, ...], rerecord: bool) -> None:
        self._f, self._rerecord = f, rerecord
        self._lock = threading.RLock()
        self._recordings = 0
        self._take = self._record(Variables(args, "args"))

    @property
    def recordings(self) -> int:
        """How many times the Python function has been recorded."""
        return self._recordings

    def __repr__(self) -> str:
        return f"<Recording of {self._f!r}, {self._take.trace.tape.core.size - 1:,} nodes>"

    def _record(self, given: Variables) -> _Take:
        plain = Variables(given.with_values(peek(given.flat())), "args")
        tape = Recorder(rerunnable=True, watched=True, binning=True, adjoints_expected=False)
        trace = Trace(lambda args: self._f(*args), plain, tape)
        self._recordings += 1
        self._checked = False
        return _Take(trace, SubTape("recording", tape, [trace.inputs], trace.outputs))

    def _check_once(self, jacobian: Floats) -> None:
        """A rerun takes the same decisions, so one check serves all.

        A lone branch needs none: a recording says for itself when it is left.
        """
        trace, checked = self._take.trace, self._checked
        self._checked = True
        if not checked and trace.tape.decisions and trace.tape.decisions.count >= CROWD:
            trace.check_dependence(jacobian)

    def _run(self, args: Any, use: Callable[[_Take, Variables], Result]) -> Result:
        given = Variables(args, "args")
        with self._lock:
            recorded = self._take.trace.argument
            if not given.has_layout_of(recorded):
                raise ValueError(
                    f"a recording takes arguments shaped like {recorded.tree!r}, with the same "
                    f"text and flags, not {args!r}"
                )
            try:
                return use(self._take, given)
            except BranchChangedError:
                if not self._rerecord:
                    raise
            self._take = self._record(given)
            return use(self._take, given)

    def __call__(self, *args: Any) -> Any:
        def use(take: _Take, given: Variables) -> Any:
            flat = given.flat()
            if is_random(flat):  # the path is itself recorded once and run again
                return self._f(*args)
            return take.trace.result.results(call_kernel(take.kernel, flat))

        return self._run(args, use)

    def value_and_grad(self, *args: Any) -> tuple[Any, Any]:
        """The value, and the gradient to the one argument or a tuple of gradients to several.

        Args:
            *args: New arguments of the function, shaped like those that were recorded.
        """

        def use(take: _Take, given: Variables) -> tuple[Any, Any]:
            take.trace.require_scalar("value_and_grad")
            with take.kernel.at(given.values()):
                flat = take.trace.pull(np.ones(1))
                self._check_once(flat)
                gradient = given.derivatives(flat)
                return take.trace.value(), gradient[0] if len(args) == 1 else gradient

        return self._run(args, use)

    def jacobian(self, *args: Any) -> Any:
        """The Jacobian to the one argument, or a tuple of Jacobians to several.

        Args:
            *args: New arguments of the function, shaped like those that were recorded.
        """

        def use(take: _Take, given: Variables) -> Any:
            with take.kernel.at(given.values()):
                matrix = take.trace.jacobian()
                self._check_once(matrix)
            return blocks(
                matrix, take.trace.result, Variables(args[0]) if len(args) == 1 else given
            )

        return self._run(args, use)


def record(f: Callable[..., Any], *args: Any, rerecord: bool = False) -> Recording:
    """Record `f(*args)`, to run it again in C on other numbers of the same shapes.

    Every comparison that `f` made, and every `.value` that it read, is checked on each run.
    `maximum` and `minimum` are not comparisons. Numbers that `f` takes from outside its arguments
    are fixed when it is recorded. A solver continues by Newton's method from the recorded solution.

    Args:
        f: A function that returns a number or an array.
        *args: The arguments on which it is recorded.
        rerecord: Whether a run on which a comparison comes out differently records `f` afresh.
            Otherwise it raises `BranchChangedError`.
    """
    checks.function("f", f)
    return Recording(f, args, rerecord)
