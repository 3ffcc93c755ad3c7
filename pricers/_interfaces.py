"""Models, products, and what passes between them. A product runs on any model of its market."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, ClassVar, NamedTuple

import numpy as np

from aad.extend import Numeric, checks

SIGNS = {"call": 1.0, "put": -1.0}
SIDES = {"payer": 1.0, "receiver": -1.0}
ASSETS, RATES = "asset prices", "interest rates"
EVERY_DATE = slice(None)


def checked_calls(kind: Any) -> Numeric:
    """Which options are calls, from one kind or an array of them."""
    kinds = np.asarray(kind, dtype=object)
    for each in dict.fromkeys(kinds.flat):
        checks.choice("kind", each, SIGNS)
    return np.asarray(kinds == "call")


class Scenario(ABC):
    """One simulated path, as one product sees it."""

    @property
    @abstractmethod
    def states(self) -> Numeric:
        """The market on the product's dates: prices [date, asset], or rates [date, forward]."""

    @abstractmethod
    def discount(self, date: Any = EVERY_DATE) -> Numeric:
        """Today's value, on this path, of 1 paid on each of the product's dates.

        Args:
            date: A position among those dates, such as -1 for the last, or a slice.
        """


class Product:
    """A trade. A subclass gives its `dates` and its `present_value`.

    `markets` names those whose models can price it: by default "asset prices" and "interest rates".
    """

    markets: ClassVar[tuple[str, ...]] = ASSETS, RATES

    @property
    def watches_path(self) -> bool:
        """Whether it depends on the market between its dates, as a continuous barrier does."""
        return False

    def dates(self) -> Numeric:
        """The increasing times, in years, at which it observes the market or pays."""
        raise NotImplementedError(f"{type(self).__name__} must define dates()")

    def present_value(self, scenario: Any) -> Numeric:
        """Today's value of all that it pays on one path.

        It is called once, so it must branch with `aad.where` and `aad.maximum`, not with `if`.

        Args:
            scenario: The path, as a `Scenario`.
        """
        raise NotImplementedError(f"{type(self).__name__} must define present_value(scenario)")

    def prepared(self, model: "Model", seed: int) -> "Product":
        """The product to simulate in its place. This is where to fit an exercise rule.

        Args:
            model: The model that will price it.
            seed: It gives paths that are independent of those that will price it.
        """
        return self


def dates_of(product: Product) -> Numeric:
    """Its dates as an array. They come from a user's code, so they are checked."""
    return checks.increasing(f"{type(product).__name__}.dates()", product.dates(), at_least=0)


class Simulation(NamedTuple):
    """One path of a model, for several products.

    Args:
        normals: The shape of its standard normals, with time first.
        present_values: A function from those normals to each product's value.
    """

    normals: tuple[int, ...]
    present_values: Callable[[Numeric], list[Numeric]]


class Model(ABC):
    """Turns normals into the values of products of its `market`.

    `AssetModel` and `RatesModel` do most of that for their markets, so start from one of those.
    """

    market: ClassVar[str] = ASSETS

    @abstractmethod
    def simulation(self, products: Sequence[Any]) -> Simulation:
        """One path that several products share, as a `Simulation`.

        Args:
            products: Products of this model's market.
        """


def behaves_as(x: Any, kind: type) -> bool:
    """Whether `x` is of this class, with the same paths or payments. A subclass that has changed
    those must not get the class's formula."""
    laws = "simulation", "path", "walk", "curves", "present_value", "schedule"
    inherited = (getattr(type(x), law, None) is getattr(kind, law, None) for law in laws)
    return type(x) is kind or (isinstance(x, kind) and all(inherited))
