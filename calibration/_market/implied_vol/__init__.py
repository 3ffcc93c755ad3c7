"""Implied vols, European and American."""
