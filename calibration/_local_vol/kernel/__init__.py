"""Coleman, Li and Wang's spline kernel."""
