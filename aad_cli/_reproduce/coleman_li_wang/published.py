"""The paper's S&P 500 markets, and its price errors in per cent, by maturity and strike."""

from typing import NamedTuple

import numpy as np

from aad.extend import Floats
from aad_cli._reproduce.findings import printed


class Day(NamedTuple):
    file: str
    spot: float
    rate: float
    dividend: float
    weights: dict[int, float]  # those that are not 1, by the quote's number from 1
    errors: Floats  # with uniform weights, and then with these

    @property
    def all_weights(self) -> Floats:
        return np.array([self.weights.get(k, 1.0) for k in range(1, 25)])


OCTOBER = Day(
    "spx-1995-10.csv",
    590,
    0.06,
    0.0262,
    {8: 45, 7: 4, 16: 4, 15: 2},
    printed("""
        -.10  .19  .66   .06  3.55 11.4  -2.37 -51.79
        -.10 -.06 -.72 -1.08 -2.53  -.76 -2.35 -19.37
         .17  .11  .07  -.10   .19  1.37  -.26    .12
        -.09  .20  .61  -.23  2.78 11.95 11.11 -13.39
        -.11 -.02 -.64 -1.07 -2.79  -.71  2.94   2.74
         .09  .15  .25   .1    .04   .45 -1.29   1.5""").reshape(2, 24),
)
_WEIGHTS_2004: dict[int, float] = {8: 9, 16: 4, 24: 4, 7: 2, 15: 2, 23: 2}
MARCH = Day(
    "spx-2004-03-02.csv",
    1149.1,
    0.01,
    0.016,
    _WEIGHTS_2004,
    printed("""
        -.9  -.88   .92  .12 -1.34  .48 -2.35 -5.51
        -.16 1.41  -.38 1.86  -.86  .57  3.7  -6.59
         .02  .0  -2.45 -.46   .76 -.92 -1.68  3.57
        -.92 -.93   .78 -.05 -1.51  .63  -.87  -.66
        -.14 1.42  -.38 1.86  -.82  .84  4.64 -4.45
         .02  .02  -.19 -.38   .83 -.99 -2.2   1.88""").reshape(2, 24),
)
APRIL = Day(
    "spx-2004-04-05.csv",
    1150.57,
    0.01,
    0.016,
    _WEIGHTS_2004,
    printed("""
        -.42 -.48  1.66 -1.57  -.29  2.92 -3.55 -16.19
         .09 -.06  -.68  1.13  1.13  1.7  -2.79  -2.09
        -.54 1.29 -1.11  1.07 -1.52 -1.16   .37   3.06
        -.45 -.54  1.5  -1.76  -.44  3.72   .95  -3.56
         .12 -.02  -.62  1.21  1.27  2.13 -1.92   -.84
        -.54 1.29 -1.11  1.06 -1.56 -1.31  -.2    1.24""").reshape(2, 24),
)
DAYS = {"October 1995": OCTOBER, "March 2004": MARCH, "April 2004": APRIL}
