"""Checks that a user's function has the derivatives that its tape gives."""
