"""Its sterling data are the files gbp-1995-*.csv among the examples."""

from aad_cli._reproduce.findings import Item, Paper
from aad_cli._reproduce.wu import correlation, market, surface

PAPER = Paper(
    "Wu",
    "Fast At-the-Money Calibration of the LIBOR Market Model through Lagrange Multipliers",
    [
        Item("Table 1, figures 1 to 4", "Rebonato's correlation at rank 3", correlation.rebonato),
        Item("Table 2", "Sterling caps and swaptions", market.caps_and_swaptions),
        Item(
            "Tables 3 and 4",
            "Sterling correlations and discount factors",
            obstacle="They are market data, which the other items use.",
        ),
        Item("Table 5", "Stripped caplets", market.caplets),
        Item("Figures 5 to 11", "The sterling correlation at each rank", correlation.sterling),
        Item("Figures 12 to 17", "Calibrated vol surfaces", surface.surfaces),
    ],
)
