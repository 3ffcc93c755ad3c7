"""Curves, Black prices, quotes and their files."""
