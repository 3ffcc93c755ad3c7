"""Mutation, selection and crossover, under a pressure that rises from one generation to the next.

An individual's fitness is exp(-pressure * loss), where a loss below the aim counts as the aim.
Nothing then tells apart the individuals that fit well enough, and they spread as the prior does.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from aad.extend import Floats, checks
from calibration._local_vol.evolution.optimiser.mutation import Mutation
from calibration._local_vol.evolution.optimiser.priors import Prior

#: From [individual, parameter] to losses [individual], or to errors [individual, quote].
Evaluate = Callable[[Floats], Floats]
Summary = tuple[float, float, float]

MOST_INDIVIDUALS = 10_000
_BATCH = 32  # whole vectors of lanes on every instruction set
AIM = 0.5  # of the level. If that is the spread, the average price is then within its bid and ask
#: Selection threatens the worst tenth, and whoever has several times the loss of the best tenth, as
#: in a local minimum. Any more would soon leave a population of a few ancestors' offspring.
_TAIL, _FAR_BEHIND = 0.1, 3.0
_MOST_FAVOUR = 0.5  # the most that the log of a parent's fitness may deviate, so that many breed
_LAST_PRESSURE = 6.0  # for each parameter, per unit of the aim


class History(NamedTuple):
    """The losses at the start and after each round: the least, the mean and their deviation."""

    best: Floats
    mean: Floats
    deviation: Floats

    @classmethod
    def of(cls, record: Sequence[Summary]) -> "History":
        return cls(*np.array(record).T)


def batches(individuals: Floats) -> list[Floats]:
    """They do not depend on the number of workers, and so neither does any rounding."""
    return [individuals[k : k + _BATCH] for k in range(0, len(individuals), _BATCH)]


def losses_of(results: Floats) -> Floats:
    """Errors count by their mean size. Whatever is not a number fits worst of all."""
    losses = results if results.ndim == 1 else np.abs(results).mean(axis=1)
    return np.where(np.isfinite(losses), losses, np.inf)


def checked_sizes(population: int, generations: int) -> tuple[int, int]:
    return (
        checks.integer("population", population, 4, MOST_INDIVIDUALS),
        checks.integer("generations", generations, 0, 1_000_000),
    )


def summary(losses: Floats) -> Summary:
    finite = losses[np.isfinite(losses)]
    return finite.min(), finite.mean(), finite.std()


def progress_note(losses: Floats, level: float) -> str:
    return f"median loss {np.median(losses) / level:.3g} times the level"


def chosen(losses: Floats, level: float) -> tuple[NDArray[np.intp], bool]:
    """Those that reach the level, best first, and True. If under half do, the better half."""
    order, half = np.argsort(losses, kind="stable"), (len(losses) + 1) // 2
    reached = int((losses <= level).sum())
    count = min(max(reached, half), np.isfinite(losses).sum())
    return order[:count], reached >= half


class Population:
    def __init__(
        self, prior: Prior, size: int, level: float, rng: np.random.Generator, evaluate: Evaluate
    ) -> None:
        self._prior, self._aim, self._rng, self._pressure = prior, AIM * level, rng, 0.0
        self._mutation = Mutation(prior.covariance(rng))
        self.individuals = prior.draw(rng, size)
        self.judge_by(evaluate)
        self.record = [summary(self.losses)]

    def pressures(self, generations: int) -> Floats:
        """Geometric, from one that these individuals hardly feel to one that holds the aim."""
        typical = np.median(self._floored(self.losses[np.isfinite(self.losses)]))
        last = _LAST_PRESSURE * (self.individuals.shape[1] + 5) / self._aim
        return np.geomspace(1 / typical, last, generations)

    def live_through(self, pressures: Floats, advance: Callable[[str], None]) -> None:
        for pressure in pressures:
            self._generation(pressure)
            self.record.append(summary(self.losses))
            advance(progress_note(self.losses, self._aim / AIM))

    def judge_by(self, evaluate: Evaluate) -> None:
        """Takes up another loss, such as the same one on a finer grid."""
        self._evaluate, self._results = evaluate, evaluate(self.individuals)
        self.losses = losses_of(self._results)
        if not np.isfinite(self.losses).any():
            raise ValueError("the loss is not finite for any individual: check it and the prior")

    def _generation(self, pressure: float) -> None:
        """Mutants and children are priced together, in one batch."""
        rise, self._pressure = pressure - self._pressure, pressure
        now, rng = self.individuals, self._rng
        culled = self._culled(rise)
        steps = self._mutation.steps(rng, len(now))
        trial = now + steps
        trial[culled] = self._children(int(culled.sum()), rise, ~culled)

        density = self._prior.log_density(trial)
        allowed = np.isfinite(density)
        results = np.full_like(self._results, np.inf)
        if allowed.any():
            results[allowed] = self._evaluate(trial[allowed])
        losses = losses_of(results)

        # A mutant takes its parent's place by Metropolis's rule, which keeps the prior in force.
        priced, gain = np.isfinite(losses), np.full(len(now), -np.inf)
        mutant = priced & ~culled
        worse = self._floored(losses[mutant]) - self._floored(self.losses[mutant])
        likelier = density[mutant] - self._prior.log_density(now)[mutant]
        gain[mutant] = likelier - pressure * worse  # in log(prior * exp(-beta G))
        kept = gain > -rng.standard_exponential(len(now))  # with probability min(1, exp(gain))
        self._mutation.resize(kept[~culled].mean())
        if results.ndim == 1:
            self._mutation.follow_population(now)
        else:
            changes = results[mutant] - self._results[mutant]
            typical = np.median(self._floored(self.losses[~culled]))
            stiffness = pressure / (typical * results.shape[1])
            self._mutation.follow_errors(steps[mutant], changes, stiffness)
        taken = kept | (culled & priced)
        now[taken], self._results[taken] = trial[taken], results[taken]
        self.losses[taken] = losses[taken]

    def _floored(self, losses: Floats) -> Floats:
        return np.maximum(losses, self._aim)

    def _culled(self, rise: float) -> NDArray[np.bool_]:
        """Selection. Mutation has answered the pressure so far, so only its `rise` counts here."""
        losses = self._floored(self.losses)
        leading, trailing = np.quantile(losses[np.isfinite(losses)], [_TAIL, 1 - _TAIL])
        lag = losses - min(trailing, _FAR_BEHIND * leading)
        draws = self._rng.standard_exponential(len(losses))
        return np.asarray(lag > draws / rise)  # each survives with probability exp(-rise * lag)

    def _children(self, count: int, rise: float, alive: NDArray[np.bool_]) -> Floats:
        """Crossover: each is a random mix of two parents, who are drawn by their fitness.

        A plain mix lies nearer the mean than its parents, fits better for that alone, and would
        soon take over. So it is moved back out, which leaves the population's covariance as it was.
        """
        losses, living = self._floored(self.losses[alive]), self.individuals[alive]
        pressure = rise / max(1.0, rise * losses.std() / _MOST_FAVOUR)
        fitness = np.exp(-pressure * (losses - losses.min()))
        mean = living.mean(axis=0)
        first, second = self._rng.choice(living - mean, (2, count), p=fitness / fitness.sum())
        share = self._rng.random((count, 1))
        mix = share * first + (1 - share) * second
        shrinkage = np.hypot(share, 1 - share)  # of the deviation, by mixing independent parents
        return np.asarray(mean + mix / shrinkage)
