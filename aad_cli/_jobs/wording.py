"""Restating the library's warnings in a job's own terms: its keys, and the lines of its file."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import aad
import pricers
from aad._internal import collected, label, warn_at
from aad_cli._jobs.places import Place, line_of, parsed


def jumping_keys(model: Any, product: Any, place: Place = ("product",)) -> list[Place]:
    """The keys that leave a jump unsmoothed."""
    if isinstance(product, pricers.Portfolio):
        trades = enumerate(product.trades)
        each = (jumping_keys(model, trade, (*place, "trades", k)) for k, trade in trades)
        return list(dict.fromkeys(key for keys in each for key in keys))
    if getattr(model, "estimator", None) == "sampled":
        return [("model", "estimator")]
    always_watched = isinstance(product, pricers.BarrierOption) and product.times is None
    return [(*place, "width")] if getattr(product, "width", 1) == 0 and not always_watched else []


def _of_a_jump(keys: list[Place]) -> str:
    names = ", ".join(map(label, keys))
    cure = f'set {names} to "integrated"' if keys[0][0] == "model" else f"smooth it with {names}"
    return (
        f"the payoff jumps, and pathwise Greeks leave out the effect of moving a jump. Either "
        f'{cure}, or set greeks.methods to ["likelihood-ratio"] or ["bump"]'
    )


class Wording:
    def __init__(self, path: Path, text: str, jumping: list[Place]) -> None:
        self._path, self._tables = path, parsed(text)
        self._line_of = cache(lambda place: line_of(text, place) or 1)
        self._jumping = jumping

    def _restated(self, warning: Warning, table: str | None) -> tuple[Warning, Place]:
        text, place = str(warning), (table or "model",)
        if isinstance(warning, aad.DiscontinuityWarning) and self._jumping:
            return type(warning)(_of_a_jump(self._jumping)), self._jumping[0]
        if table is None:
            return warning, place
        # A warning about an argument starts with its name. A curve's `rates` come from `rate`.
        word = re.split(r"\W", text)[0]
        for key in word, word.removesuffix("s"):
            if key in self._tables[table]:
                return type(warning)(f"{table}.{key}{text[len(word) :]}"), (table, key)
        return type(warning)(f"{table}: {text}"), place

    @contextmanager
    def about(self, table: str | None) -> Iterator[None]:
        """For the building of this table's object, or with None for the pricing."""
        with collected(hold=True) as notices:
            yield
        for notice in notices:
            warning, place = self._restated(notice.warning, table)
            warn_at(warning, str(self._path), self._line_of(place))
