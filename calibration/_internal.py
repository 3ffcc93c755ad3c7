"""What the command needs beyond the public names.

No other package imports any other private module. None of this is promised to users.
"""

from calibration._credit import saved
from calibration._credit.black_karasinski import option_table
from calibration._credit.hazard import bootstrap
from calibration._credit.quotes import SwapOptionQuotes, SwapQuotes
from calibration._credit.saved import save_credit_model, saved_fields
from calibration._local_vol.bootstrap.result import BootstrapFit
from calibration._market.chains.chain import Given
from calibration._market.chains.listing import Listing, list_vols, one_option, single_option
from calibration._market.chains.reader import EXERCISES, USES, quotes_from
from calibration._market.curves import read_curve_quotes, read_dividends
from calibration._market.implied_vol.american import american_vols
from calibration._market.rates.correlations import (
    read_correlation,
    read_labelled_correlation,
    returns_correlation,
)
from calibration._market.rates.curve import times_of
from calibration._market.rates.readers import (
    Conventions,
    rate_market,
    rate_quotes,
    warn_of_set_aside,
)
from calibration._market.reading import Reading, counted
from calibration._market.spreads import read_cds_options, spread_quotes
from calibration._market.yields import Yields, read_yields
from calibration._rates.check import fades_after, is_sane, prior_unasked
from calibration._rates.correlation.low_rank import METHODS as LOW_RANK_METHODS
from calibration._tables.arrays import read_array
from calibration._tables.renaming import Renaming
from calibration._tables.rows import heading_key, name_key
from calibration._tables.style import CHOICES, KEYS, Style, settle
from calibration._tables.table import Table, read_table
from calibration._tables.text import read_text
from calibration._tables.times import column_years
from calibration._trees.bdt import METHODS as BDT_METHODS
from pricers import Curve

__all__ = [
    "BDT_METHODS",
    "CHOICES",
    "EXERCISES",
    "KEYS",
    "LOW_RANK_METHODS",
    "USES",
    "BootstrapFit",
    "Conventions",
    "Curve",
    "Given",
    "Listing",
    "Reading",
    "Renaming",
    "Style",
    "SwapOptionQuotes",
    "SwapQuotes",
    "Table",
    "Yields",
    "american_vols",
    "bootstrap",
    "column_years",
    "counted",
    "fades_after",
    "heading_key",
    "is_sane",
    "list_vols",
    "name_key",
    "one_option",
    "option_table",
    "prior_unasked",
    "quotes_from",
    "rate_market",
    "rate_quotes",
    "read_array",
    "read_cds_options",
    "read_correlation",
    "read_curve_quotes",
    "read_dividends",
    "read_labelled_correlation",
    "read_table",
    "read_text",
    "read_yields",
    "returns_correlation",
    "save_credit_model",
    "saved",
    "saved_fields",
    "settle",
    "single_option",
    "spread_quotes",
    "times_of",
    "warn_of_set_aside",
]
