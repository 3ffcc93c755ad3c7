"""What the command needs beyond the public names.

No other package imports any other private module. None of this is promised to users.
"""

from calibration._credit.black_karasinski import option_table
from calibration._credit.saved import save_credit_model, saved_fields
from calibration._market.chains.listing import Listing, one_option
from calibration._market.curves import read_dividends
from calibration._market.rates.correlations import read_correlation
from calibration._market.rates.readers import rate_market
from calibration._market.spreads import read_cds_options
from calibration._market.yields import read_yields
from calibration._rates.check import is_sane, prior_unasked
from calibration._tables.arrays import read_array
from calibration._tables.rows import name_key
from calibration._tables.style import Style
from calibration._tables.text import read_text

__all__ = [
    "Listing",
    "Style",
    "is_sane",
    "name_key",
    "one_option",
    "option_table",
    "prior_unasked",
    "rate_market",
    "read_array",
    "read_cds_options",
    "read_correlation",
    "read_dividends",
    "read_text",
    "read_yields",
    "save_credit_model",
    "saved_fields",
]
