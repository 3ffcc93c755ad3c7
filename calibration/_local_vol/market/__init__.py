"""The names by which the local vol fits import what `calibration._market.chains` holds."""
