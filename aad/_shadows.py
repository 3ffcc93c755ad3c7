"""`pricers` and `calibration` are names that a user's own code may have too."""

from importlib.util import find_spec
from pathlib import Path


def require_ours(*packages: str) -> None:
    """Raises ImportError if one of these would be found elsewhere. It runs none of their code."""
    for name in packages:
        ours = Path(__file__).parents[1] / name
        spec = find_spec(name)
        if spec is None:
            continue  # Python's own message will do
        found = Path(next(iter(spec.submodule_search_locations or ()), spec.origin or name))
        if found.resolve() != ours.resolve():
            raise ImportError(
                f"{found} hides the package `{name}` of aad-greeks, which is in {ours}. Rename "
                "it, or take its folder off Python's path: that includes PYTHONPATH, and the "
                "script's folder or the current one",
                name=name,
                path=str(found),
            )
