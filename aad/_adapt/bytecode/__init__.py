"""Rewriting compiled functions. Nothing else in the library depends on CPython's instructions."""
