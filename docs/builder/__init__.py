"""Builds the manual's site. docs/contributing.md says how to write a page for it."""
