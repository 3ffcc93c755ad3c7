"""A user's own payoffs, on asset prices or on interest rates."""

from collections.abc import Callable
from dataclasses import dataclass

from aad.extend import Numeric, checks, set_checked
from pricers._interfaces import Product, Scenario


@dataclass(frozen=True, eq=False)
class Payoff(Product):
    """Your own payoff, which is paid on its last date.

    Args:
        times: The increasing times, in years, at which it reads the market.
        fn: A function from the prices x[time, asset] to a number or an array. On a model of
            interest rates it gets the forward rates x[time, forward], in which a rate that has
            fixed keeps its fixing. It is called once, so it must branch with `aad.where` and
            `aad.maximum`, not with `if`.
    """

    times: Numeric
    fn: Callable[[Numeric], Numeric]

    def __post_init__(self) -> None:
        checks.function("fn", self.fn)
        set_checked(self, times=checks.increasing("times", self.times, at_least=0))

    def dates(self) -> Numeric:
        return self.times

    def present_value(self, scenario: Scenario) -> Numeric:
        return checks.lifted("the result of fn", self.fn(scenario.states)) * scenario.discount(-1)


class CashFlows(Payoff):
    """Your own payments, on several dates.

    Args:
        times: The increasing times of the payments, in years.
        fn: A function that gives one amount for each of the times. It gets what a `Payoff`'s
            function does. A result [time, trade] prices several trades at once.
    """

    def present_value(self, scenario: Scenario) -> Numeric:
        amounts = per_date("fn", self.fn(scenario.states), self.times, most_dims=2)
        return scenario.discount() @ amounts


def per_date(name: str, result: Numeric, times: Numeric, most_dims: int) -> Numeric:
    """The result of a user's function, which must have an entry for each date."""
    result = checks.lifted(f"the result of {name}", result)
    if result.shape[:1] != (len(times),) or result.ndim > most_dims:
        raise ValueError(
            f"{name} must give one entry for each of the {len(times)} times, not shape "
            f"{result.shape}"
        )
    return result
