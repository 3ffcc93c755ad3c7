"""The Gaussian steps of mutation, whose size and shape are learnt as the pressure rises.

Steps with the prior's covariance must be tiny to stay in a narrow valley of the loss, and then go
nowhere along it. So the covariance is narrowed only across the valley. No derivative is needed.
"""

import numpy as np

from aad.extend import Floats

_KEPT = 0.25  # the share of mutants that the size of the steps aims to have kept
_RESHAPE_EVERY = 10  # generations
_STEPS_PER_PARAMETER = 3  # that the regression remembers


class Mutation:
    def __init__(self, covariance: Floats) -> None:
        """`covariance` is the prior's. The shape is held in units in which that is the identity."""
        self._root = np.linalg.cholesky(covariance)
        self._whiten = np.linalg.inv(self._root)
        self._shape = np.eye(len(covariance))
        self._size = 1 / np.sqrt(len(covariance))
        self._squares: Floats = np.zeros_like(covariance)  # the regression's running sums
        self._products: Floats = np.zeros((len(covariance), 1))
        self._generations = self._seen = 0

    def steps(self, rng: np.random.Generator, count: int) -> Floats:
        normals = rng.standard_normal((count, len(self._root)))
        return np.asarray(self._size * (normals @ self._shape.T) @ self._root.T)

    def resize(self, kept: float) -> None:
        self._size = np.clip(self._size * np.exp(kept - _KEPT), 1e-9, 3.0)

    def follow_population(self, individuals: Floats) -> None:
        """For a bare loss: the valley is where the population lies."""
        spread = (individuals - individuals.mean(axis=0)) @ self._whiten.T
        # A running mean, nine parts of the steps' covariance so far to one of the population's.
        covariance = 0.9 * self._shape @ self._shape.T + 0.1 * spread.T @ spread / len(spread)
        variances, axes = np.linalg.eigh(covariance)
        self._shape = axes * np.sqrt(np.maximum(variances, 1e-14 * variances[-1] + 1e-30))

    def follow_errors(self, steps: Floats, changes: Floats, stiffness: float) -> None:
        """For errors: a regression of their `changes` on recent steps finds the steep directions.

        `stiffness` is the curvature, in each error, of the pressure times the loss.
        """
        x, size = steps @ self._whiten.T, len(self._root)
        fading = np.exp(-len(x) / (_STEPS_PER_PARAMETER * (size + 10)))
        self._squares = fading * self._squares + x.T @ x
        self._products = fading * self._products + x.T @ changes
        self._generations, self._seen = self._generations + 1, self._seen + len(x)
        if self._generations % _RESHAPE_EVERY or self._seen < 2 * size:
            return
        slopes = np.linalg.inv(self._squares) @ self._products
        curvatures, axes = np.linalg.eigh(stiffness * slopes @ slopes.T)
        precisions = 1 + np.maximum(curvatures, 0)  # the prior's, plus the loss's
        self._shape = (axes / np.sqrt(precisions)) @ axes.T
