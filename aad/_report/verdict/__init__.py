"""Deciding whether the methods agree, and finding what is wrong when they do not."""
