"""Its market data are the files spx-*.csv among the examples."""

from aad_cli._reproduce.coleman_li_wang import index, synthetic
from aad_cli._reproduce.findings import Item, Paper

PAPER = Paper(
    "Coleman, Li and Wang",
    "Stable Local Volatility Function Calibration Using Spline Kernel",
    [
        Item("Figure 1", "The trust-region method", obstacle="It is a listing of the algorithm."),
        Item("Figure 2", "Recovering the vol 15 / S", synthetic.recovery),
        Item("Figures 3 and 4", "The same with noise, and more training points", synthetic.noise),
        Item("Tables 1, 2, 5 and 6, figure 5", "S&P 500 vols and prices", index.market_data),
        Item("Tables 3 and 4, figure 6", "Fits to October 1995", index.october_1995),
        Item("Tables 7 and 8, figures 7 to 10", "Fits to March and April 2004", index.spring_2004),
    ],
)
