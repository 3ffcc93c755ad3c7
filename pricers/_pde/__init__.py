"""Finite differences in one factor, and the credit models that run on them."""
