"""Calibrating the LIBOR market model: the correlation, the market, the vol surface, the hedges."""
