"""Credit baskets and counterparty risk, by simulation."""
