"""Monte Carlo: record one path, compile it, and replay it on all the others."""
