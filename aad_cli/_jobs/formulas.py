"""The closed forms that `aad compare` finds for itself."""

from pricers._formulas import Formula as Formula
from pricers._formulas import formula_for as formula_for
