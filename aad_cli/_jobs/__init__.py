"""Job files: a model, a product and their parameters, in TOML. Reading one never runs code."""
