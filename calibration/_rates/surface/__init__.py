"""The smoothest surface of forward vols that fits the quotes."""
