"""The evolutionary optimiser for any model."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from aad._internal import Workers, task
from aad.extend import Floats, Numeric, checks, is_constant, peek, warn_at_caller
from calibration._local_vol.evolution.optimiser.population import (
    History,
    Population,
    batches,
    checked_sizes,
    chosen,
)
from calibration._local_vol.evolution.optimiser.priors import Distributions

Loss = Callable[[Floats], Numeric]


@dataclass(frozen=True, eq=False, repr=False)
class Evolution:
    """What `evolve` found: `individuals[individual, parameter]` and their `losses`, best first.

    They are those that reached the level. If fewer than half did, `converged` is False and they are
    the better half. `history` has the `best`, `mean` and `deviation` of each generation's losses.
    """

    individuals: Floats
    losses: Floats
    converged: bool
    history: History

    @property
    def best(self) -> Floats:
        """The parameters with the least loss."""
        return np.asarray(self.individuals[0])

    def __repr__(self) -> str:
        return (
            f"Evolution({len(self.losses)} individuals, losses {self.losses[0]:.3g} to "
            f"{self.losses[-1]:.3g}{'' if self.converged else ', NOT converged'})"
        )


def _plain(name: str, x: Numeric) -> Numeric:
    x = checks.lifted(name, x)
    if not is_constant(x):
        raise TypeError(
            f"{name} is being differentiated, but evolution's result has no derivative. For Greeks "
            "through a fit, go on from its best individual with aad.implicit"
        )
    return peek(x)


def _checked_call(loss: Loss, individuals: Floats) -> Floats:
    results = np.array(_plain("the result of loss", loss(individuals.copy())), float)
    if results.ndim > 2 or results.shape[:1] != individuals.shape[:1] or not results.size:
        raise ValueError(
            f"loss must return a number or a row of errors for each of the {len(individuals)} "
            f"individuals that it is given, not shape {results.shape}"
        )
    if results.ndim == 1 and (results < 0).any():
        raise ValueError(f"loss must be at least 0, not {results[results < 0][0]}")
    return results


def _evaluate(workers: Workers, loss: Loss, individuals: Floats) -> Floats:
    return np.concatenate(workers.map(_checked_call, loss, batches(individuals)))


def evolve(
    loss: Loss | Sequence[Loss],
    prior: Any,
    level: float,
    *,
    population: int = 50,
    generations: int = 300,
    seed: int = 0,
    threads: int | None = 1,
    executor: Any = None,
) -> Evolution:
    """A sample of parameters whose loss is at most `level`, by mutation, crossover and selection.

    An individual is one set of the parameters. The result is an `Evolution`.

    Args:
        loss: A function of up to 32 individuals, as [individual, parameter]. It returns a loss for
            each, or a row of weighted pricing errors, whose mean size is then the loss. Errors let
            mutation learn faster. NaN rules an individual out. A list of functions, from coarse to
            fine, share the generations.
        prior: A SciPy distribution, or a list of independent ones: anything with `rvs` and
            `logpdf`. `loss` never sees a point outside its support.
        level: The largest loss that counts as a fit.
        population: The number of individuals in each generation.
        generations: The number of generations.
        seed: An integer. The same seed gives the same random numbers.
        threads: The number of threads. With more than 1, `loss` must be safe to call from several
            at once.
        executor: A `concurrent.futures` executor or a Dask client, whose workers then do the work.
            `loss` must then pickle.
    """
    stages: list[Any] = list(loss) if isinstance(loss, Sequence) and len(loss) else [loss]
    for each in stages:
        checks.function("loss", each)
    level = float(checks.numeric("level", _plain("level", level), above=0, most_dims=0))
    population, generations = checked_sizes(population, generations)
    workers, rng = Workers.checked(threads, executor), np.random.default_rng(checks.seed(seed))
    judges = [partial(_evaluate, workers, each) for each in stages]
    with task("Evolving", generations) as advance:
        living = Population(Distributions(prior), population, level, rng, judges[0])
        for k, stage in enumerate(np.array_split(living.pressures(generations), len(judges))):
            if k:
                living.judge_by(judges[k])
            living.live_through(stage, advance)
    order, converged = chosen(living.losses, level)
    if not converged:
        warn_at_caller(
            f"only {(living.losses <= level).sum()} of {population} individuals reached the level "
            f"{level:.3g}, and the least loss is {living.losses.min():.3g}. Raise generations, "
            "widen the prior, or raise level if the model cannot do better",
            RuntimeWarning,
        )
    history = History.of(living.record)
    return Evolution(living.individuals[order], living.losses[order], converged, history)
