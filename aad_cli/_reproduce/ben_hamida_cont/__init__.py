"""The paper has no tables, and none of its data are printed."""

from aad_cli._reproduce.ben_hamida_cont import experiments
from aad_cli._reproduce.findings import Item, Paper

PAPER = Paper(
    "Ben Hamida and Cont",
    "Recovering Volatility from Option Prices by Evolutionary Optimization",
    [
        Item(
            "Figures 1 to 3",
            "Error surfaces of three parametric models",
            obstacle="The DAX quotes of 11 May 2001 and the models' other parameters are not "
            "given. The script evolve_heston.py, among the examples, shows the same ambiguity in "
            "Heston's model.",
        ),
        Item(
            "Figures 4 to 7",
            "Recovering a known surface",
            experiments.synthetic,
            "The true surface, the strikes and the maturities are given only as pictures. We make "
            "up a surface, and keep the 70 quotes, the noise of 0.1% and the 50 individuals.",
        ),
        Item(
            "Figures 8 to 13",
            "Many surfaces that fit one market",
            experiments.market,
            "The DAX quotes of 13 June 2001 are not given. We use the 24 calls on the S&P 500 of "
            "October 1995 that Coleman, Li and Wang print.",
        ),
    ],
)
