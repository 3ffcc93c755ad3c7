"""The inverses of `black_scholes` and `binomial`, which `calibration` publishes."""
