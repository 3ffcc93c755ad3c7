"""The course's slides have no numbers, so an item is named by its slide's title."""

from aad_cli._reproduce.capriotti import (
    algebraic,
    black_karasinski,
    cost,
    counterparty,
    likelihood_ratios,
    market_risk,
)
from aad_cli._reproduce.findings import Item, Paper

_NO_INPUTS = "The slides do not give the inputs, so ours are made up."

PAPER = Paper(
    "Capriotti",
    "Crash Course on Adjoint Algorithmic Differentiation",
    [
        Item(
            "Graphs, flow charts and listings",
            "How the modes work",
            obstacle="They explain the method and hold no results. The script see_the_tape.py, "
            "among the examples, draws the graph of the three-input function.",
        ),
        Item("Tangent vs Adjoint", "Cost of a basket payoff's gradient", cost.payoff, _NO_INPUTS),
        Item(
            "Reducing the Variance",
            "Likelihood ratios as the vol or the maturity falls",
            likelihood_ratios.variance,
            _NO_INPUTS,
        ),
        Item(
            "Algebraic Adjoint Methods",
            "Giles and Glasserman's recursions",
            algebraic.recursions,
            _NO_INPUTS,
        ),
        Item("Basket Options: Results", "Cost of deltas and vegas", cost.basket, _NO_INPUTS),
        Item("Libor Market Model: Results", "Cost of deltas and vegas", cost.libor, _NO_INPUTS),
        Item(
            "Correlation Greeks: Results",
            "Cost with and without binning",
            cost.correlation,
            _NO_INPUTS,
        ),
        Item("CVA: Results", "Cost of a portfolio's risks", counterparty.cost, _NO_INPUTS),
        Item(
            "Variance Reduction",
            "Greeks to rating thresholds",
            counterparty.variance_reduction,
            _NO_INPUTS,
        ),
        Item(
            "Defaultable Zero Bond",
            "Black-Karasinski Greeks, four ways",
            black_karasinski.zero_bond,
            "Of the inputs only the mean reversion is given, so the rest are made up.",
        ),
        Item(
            "Bond and CDS Options",
            "Cost against the number of Greeks",
            black_karasinski.options,
            _NO_INPUTS,
        ),
        Item(
            "Implicit Function Theorem: Results",
            "Risk to market quotes, three ways",
            market_risk.three_ways,
            _NO_INPUTS,
        ),
    ],
)
