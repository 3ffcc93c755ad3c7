"""The LIBOR market model, and the products on it."""
