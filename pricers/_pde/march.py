"""The theta scheme's time loop: the kernel of csrc/kernels/theta_march.h, and its twin."""

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

import aad
from aad import SecondOrderError
from aad._internal import as_members
from aad.extend import CompiledKernel, Floats, Motion, Numeric, PerArgument, Point
from pricers._binding.march import March, Plan

_MOST_REPORTED = 200_000_000

Bases = tuple[Floats, Floats]


class Term(NamedTuple):
    """Part of the operator. A vol is `squared` inside the kernel, which spares the tape a node for
    each of its entries."""

    coefficient: Numeric  # [..., layer, node]
    stencil: Numeric  # [3, node]
    squared: bool = False
    bases: Bases | None = None  # with these, the coefficient is bases[0] @ coefficient @ bases[1]


def march_twin(plan: Plan, x: Sequence[Numeric]) -> Numeric:
    start, keep, add, floor, implicit, *terms = x

    def row(a: Numeric, k: int) -> Numeric:
        return a[:, k if a.shape[1] > 1 else 0]

    u, push, reports = start[:, 0], 0.0, {}
    for m, (weight, layer) in enumerate(zip(plan.weight, plan.layer, strict=True)):
        if not m or layer != plan.layer[m - 1]:
            levels = (row(c, layer) for c in terms[::2])
            parts = zip(levels, plan.squared, terms[1::2], strict=True)
            a = sum((c * c if squared else c)[:, None] * s for c, squared, s in parts)
            a = a * row(implicit, layer)[:, None]
            bands = [-a[:, 0, 1:], 1 - a[:, 1], -a[:, 2, :-1]]
            lower, diag, upper = bands[::-1] if plan.transposed else bands
        rhs = np.broadcast_to(u + push, (len(u), diag.shape[1]))
        u = u + weight * (aad.linalg.solve_tridiagonal(lower, diag, upper, rhs) - rhs)
        if (k := plan.event[m]) >= 0:
            u = u * (1.0 if keep is None else row(keep, k)) + (0.0 if add is None else row(add, k))
        if (k := plan.exercise[m]) >= 0:
            best = np.maximum(u, row(floor, k))
            u, push = best, (best - u) / weight if plan.american else 0.0
        if plan.report[m] >= 0:
            reports[plan.report[m]] = u
    members = max(len(a) for a in x if a is not None)
    reported = np.stack([reports[k] for k in sorted(reports)], axis=1)
    return np.broadcast_to(reported, (members, *reported.shape[1:]))


class ThetaMarch(CompiledKernel):
    """Its arguments are the inputs that are `present`, each [member, row, node]. Plain inputs
    may be `held` instead, which spares the tape from keeping and reading them.

    If an adjoint sweep is to be expected, the forward sweep keeps its trail for it.
    """

    name = "theta_march"

    def __init__(
        self,
        plan: Plan,
        present: Sequence[bool],
        keep_trail: bool,
        bases: Mapping[int, Bases],
        held: Mapping[int, Floats] | None = None,
    ) -> None:
        """`held` and `bases` go by the inputs' positions. Those with bases are given by weights."""
        self._bases, self._held = bases, held or {}
        self._plan, self._present, self._keep_trail = plan, present, keep_trail
        self._kept: list[tuple[Sequence[Floats], March]] = []  # the last forward sweep

    @property
    def twin(self) -> Callable[..., Numeric]:  # type: ignore[override]
        return lambda *x: march_twin(self._plan, self._inputs(x))

    @property
    def grid_is(self) -> str:
        """For `gammas`: only exercise gives the solution corners."""
        return "smooth" if self._plan.exercise.max() < 0 else "rough"

    def _in_place(self, given: Sequence[Any]) -> list[Any]:
        each = iter(given)
        return [next(each) if present else None for present in self._present]

    def _inputs(self, given: Sequence[Any]) -> list[Any]:
        """Of the time loop."""
        return self._expanded([self._held.get(k, a) for k, a in enumerate(self._in_place(given))])

    def _expanded(self, x: list[Any]) -> list[Any]:
        """Inputs or their tangents, with tables in the place of weights."""
        for k, (left, right) in self._bases.items():
            x[k] = None if x[k] is None else left @ x[k] @ right
        return x

    def forward(self, *x: Floats) -> Floats:
        sweep = March(self._plan, self._inputs(x))
        y = sweep.values(self._keep_trail)
        if not np.isfinite(y).all():
            raise ValueError("the PDE's solution overflows: check its coefficients and its grid")
        self._kept = [(x, sweep)] if self._keep_trail else []
        return y

    def _sweep(self, x: Sequence[Floats], directions: int) -> March:
        """The forward sweep's own, if that will do. It goes out once, so no threads share it."""
        with suppress(IndexError):
            kept_x, sweep = self._kept.pop()
            pairs = zip(kept_x, x, strict=True)
            if directions == 1 and all(a is b or a.tobytes() == b.tobytes() for a, b in pairs):
                return sweep
        return March(self._plan, self._inputs(x), directions)

    def adjoint(self, at: Point, y_b: Numeric) -> PerArgument:
        live = _live_directions([y_b])
        seeds = y_b[live]
        x_b = self._sweep(at.x, len(seeds)).adjoint(seeds, self._in_place(at.varies))
        for k, (left, right) in self._bases.items():
            x_b[k] = None if (b := x_b[k]) is None else left.T @ (b @ right.T)
        given = compress(x_b, self._present)
        return [None if b is None else _spread(b, live, len(y_b)) for b in given]

    def tangent(self, at: Point, x_d: PerArgument) -> Floats:
        moving = [d for d in x_d if d is not None]
        live = _live_directions(moving)
        chosen = self._expanded(self._in_place([None if d is None else d[live] for d in x_d]))
        y_d = March(self._plan, self._inputs(at.x), len(moving[0][live])).tangent(chosen)
        return _spread(y_d, live, len(moving[0]))

    def second(self, at: Point, motion: Motion) -> PerArgument:
        if motion.bends and motion.bins is None and self._plan.exercise.max() >= 0:
            raise SecondOrderError(
                "second derivatives through early exercise would leave out the move of its "
                "boundary. Take differences of the gradient, with a step of a few grid spacings"
            )
        return super().second(at, motion)


def _live_directions(derivatives: Sequence[Floats]) -> Any:
    """A Jacobian's sweep carries all its rows, and most of them may be zero at this node."""
    if len(derivatives[0]) == 1:
        return slice(None)
    live = np.any([d.any(axis=(1, 2, 3)) for d in derivatives], axis=0)
    return slice(None) if live.all() else np.flatnonzero(live)


def _spread(derivative: Floats, live: Any, directions: int) -> Floats:
    if len(derivative) == directions:
        return derivative
    every = np.zeros((directions, *derivative.shape[1:]))
    every[live] = derivative
    return every


def batch_of(shapes: set[tuple[int, ...]]) -> tuple[int, ...]:
    try:
        return np.broadcast_shapes(*shapes) if shapes != {()} else ()
    except ValueError:
        listed = " and ".join(str(shape) for shape in sorted(shapes) if shape)
        raise ValueError(f"batches of shapes {listed} do not broadcast together") from None


@lru_cache(maxsize=2)
def _with_squares(plan: Plan, squared: tuple[bool, ...]) -> Plan:
    """The same object for the same plan, so that it is laid out for C only once."""
    return replace(plan, squared=squared)


def march(
    plan: Plan,
    start: Numeric,
    implicit: Numeric,
    terms: Sequence[Term],
    keep: Numeric = None,
    add: Numeric = None,
    floor: Numeric = None,
) -> Numeric:
    """The reports [..., report, node] from `start[..., node]`. Leading axes are a batch.

    `implicit` is each layer's theta dt. `keep`, `add` and `floor` are [..., row, node].
    """
    plan = _with_squares(plan, tuple(term.squared for term in terms))
    x = [start[..., None, :], keep, add, floor, implicit[:, None]]
    x += [part for term in terms for part in term[:2]]
    batch = batch_of({a.shape[:-2] for a in x if a is not None})
    shape = *batch, plan.reports, terms[0].stencil.shape[-1]
    if (size := math.prod(shape)) > _MOST_REPORTED:
        raise ValueError(
            f"batch times dates times nodes must be at most {_MOST_REPORTED:,}, not {size:,}"
        )
    if not size:
        return np.zeros(shape)
    x = [a if a is None else a[None] if a.ndim == 2 else as_members(a, batch, 2) for a in x]
    present = [a is not None and not isinstance(a, np.ndarray) for a in x]
    given = list(compress(x, present))
    recorded = any(isinstance(a, aad.RealArray) for a in given)
    # A tape outlives this call, and the caller may go on to write to its arrays.
    held = {k: a.copy() if given else a for k, a in enumerate(x) if isinstance(a, np.ndarray)}
    bases = {len(x) - 2 * (len(terms) - k): t.bases for k, t in enumerate(terms) if t.bases}
    return ThetaMarch(plan, present, recorded, bases, held)(*given).reshape(shape)
