"""What the solvers of every calibration method share."""
