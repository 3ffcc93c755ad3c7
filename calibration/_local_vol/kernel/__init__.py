"""Coleman, Li and Wang's spline kernel."""

__all__: list[str] = []
