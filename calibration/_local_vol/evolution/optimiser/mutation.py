"""The Gaussian steps of mutation, whose size and shape are learnt as the pressure rises.

Steps with the prior's covariance must be tiny to stay in a narrow valley of the loss, and then go
nowhere along it. So the covariance is narrowed only across the valley. No derivative is needed.
"""

from collections import deque

import numpy as np

from aad._types import Floats

_KEPT = 0.25  # the share of mutants that the size of the steps aims to have kept
_RESHAPE_EVERY = 5  # generations
_STEPS_PER_PARAMETER = 5  # that the regression looks back on


class Mutation:
    def __init__(self, covariance: Floats) -> None:
        """`covariance` is the prior's. The shape is held in units in which that is the identity."""
        self._root = np.linalg.cholesky(covariance)
        self._whiten = np.linalg.inv(self._root)
        self._shape = np.eye(len(covariance))
        self._size = 1 / np.sqrt(len(covariance))
        self._seen: deque[tuple[Floats, Floats]] = deque()
        self._generation = 0

    def steps(self, rng: np.random.Generator, count: int) -> Floats:
        normals = rng.standard_normal((count, len(self._root)))
        return np.asarray(self._size * (normals @ self._shape.T) @ self._root.T)

    def resize(self, kept: float) -> None:
        self._size = min(self._size * np.exp(kept - _KEPT), 3.0)

    def follow_population(self, individuals: Floats) -> None:
        """For a bare loss: the valley is where the population lies."""
        spread = (individuals - individuals.mean(axis=0)) @ self._whiten.T
        covariance = 0.9 * self._shape @ self._shape.T + 0.1 * spread.T @ spread / len(spread)
        variances, axes = np.linalg.eigh(covariance)
        self._shape = axes * np.sqrt(np.maximum(variances, 1e-14 * variances[-1] + 1e-30))

    def follow_errors(self, steps: Floats, changes: Floats, stiffness: float) -> None:
        """For errors: a regression of their `changes` on recent steps finds the steep directions.

        `stiffness` is the curvature, in each error, of the pressure times the loss.
        """
        self._seen.append((steps @ self._whiten.T, changes))
        size, rows = len(self._root), sum(len(x) for x, _ in self._seen)
        while rows - len(self._seen[0][0]) >= _STEPS_PER_PARAMETER * (size + 10):
            rows -= len(self._seen.popleft()[0])
        self._generation += 1
        if self._generation % _RESHAPE_EVERY or rows < 2 * size:
            return
        x, y = map(np.concatenate, zip(*self._seen, strict=True))
        slopes = np.linalg.solve(x.T @ x, x.T @ y)
        curvatures, axes = np.linalg.eigh(stiffness * slopes @ slopes.T)
        self._shape = (axes / np.sqrt(1 + np.maximum(curvatures, 0))) @ axes.T
