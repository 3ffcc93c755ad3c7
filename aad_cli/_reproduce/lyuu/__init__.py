"""The paper calls its tables figures."""

from aad_cli._reproduce.findings import Item, Paper
from aad_cli._reproduce.lyuu import roots, trees

_NEGATIVE = (
    "The printed yield curve, 0.08 + 0.05 ln t, is negative below 0.2 years, where these trees "
    "have periods, and no lognormal tree fits a negative yield. We use 0.005 ln t."
)

PAPER = Paper(
    "Lyuu",
    "A General Computational Method for Calibration Based on Differential Trees",
    [
        Item(
            "Figures 1 to 4 and 10",
            "How a differential tree works",
            obstacle="They are diagrams, and hold no results.",
        ),
        Item("Figure 5", "Newton steps to fit a Black-Derman-Toy tree", trees.newton_steps),
        Item("Figure 6", "Backward against forward induction", trees.inductions),
        Item("Figure 7", "Forward induction on very long trees", trees.long_trees),
        Item("Figure 8", "Ever finer trees over 30 years", trees.thirty_years, _NEGATIVE),
        Item("Figure 9", "Ever finer trees over 10 years", trees.ten_years, _NEGATIVE),
        Item(
            "Section 4",
            "Spread and option-adjusted spread",
            roots.spreads,
            "The length of a period, the bonds' prices and the call schedule are not given. We "
            "take 30 years, and a bond that can be called at par after five.",
        ),
        Item("Figure 11", "Implied vols of American options", roots.american_implied_vols),
    ],
)
