"""Binomial trees: equity options, and bonds on a tree of short rates."""

from pricers._trees._bdt import BDTTree
from pricers._trees._binomial import binomial
from pricers._trees._bonds import Bond, BondOption

__all__ = ["BDTTree", "Bond", "BondOption", "binomial"]
