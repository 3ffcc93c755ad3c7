"""The report's four plots. Each function returns images."""

from typing import Any

import numpy as np

from aad._report.evidence import Evidence
from aad._report.methods import TITLES
from aad._report.page.figures import LOOKS, WIDTH, WRONG, image, log_log, name_ticks, panels, short
from aad._report.page.studies import StepStudy
from aad._report.verdict.words import worst_use
from aad._types import Floats
from aad._variables import Leaf

MOST_PANELS = 8


def error_against_step(studies: list[StepStudy], reference: str) -> str:
    every = panels(len(studies), len(studies), 3.0, min(WIDTH, 5.0 * len(studies)))
    for axes, study in zip(every, studies, strict=True):
        for method, errors in zip(("bump", "one-sided-bump"), study.errors.values(), strict=True):
            shown = np.where(errors > 0, errors, np.nan)
            axes.plot(study.steps, shown, label=TITLES[method], **LOOKS[method])
        if not any((errors > 0).any() for errors in study.errors.values()):
            axes.set(xlim=(study.steps[-1], study.steps[0]), ylim=(1e-16, 1))
            axes.text(0.5, 0.5, "no gap at any step", ha="center", transform=axes.transAxes)
        if study.used:
            axes.axvline(study.used, color="#777777", linestyle=":", label="the step used")
        log_log(axes, ".0e")
        low, high = axes.get_ylim()
        axes.set_ylim(min(low, high / 100), max(high, low * 10))
        axes.set_title(short(study.name), color=WRONG if study.wrong else "black")
        axes.set_xlabel("step")
    every[0].set_ylabel(f"distance from the {TITLES[reference]}")
    _legend_below(every[0])
    return image(every[0])


def _legend_below(axes: Any) -> None:
    axes.figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=4)


def cost_against_inputs(costs: dict[str, tuple[list[int], list[float]]]) -> str:
    (axes,) = panels(1, 1, 3.2, 7.5)
    for method, (counts, prices) in costs.items():
        label = f"{TITLES[method]}: {prices[-1]:,.1f} prices"
        axes.plot(counts, prices, label=label, **LOOKS[method])
    log_log(axes, ",g")
    axes.set_xticks(counts)
    axes.set_ylim(min(0.8, axes.get_ylim()[0]), max(12, axes.get_ylim()[1]))
    axes.set(xlabel="inputs with Greeks", ylabel="time, in prices")
    axes.figure.legend(loc="outside right center", title=f"For {counts[-1]:,}", alignment="left")
    return image(axes)


class Risks:
    """The Greeks of one result: that with the worst Greek, or else the first."""

    def __init__(self, evidence: Evidence) -> None:
        self._evidence, self._names = evidence, evidence.first._names
        self._size = len(evidence.problem.point)
        self._output = next(iter(evidence.verdict.wrong), 0) // self._size
        self.of = self._names.outputs[self._output] if self._names.shape else ""
        self._greeks = self._own(evidence.first._flat.value)
        self._wrong = self._own(worst_use(evidence.judgements)) > 1
        leaves = [leaf for leaf in self._names.variables.leaves if leaf.size]
        self.has_singles = any(not leaf.shape for leaf in leaves)
        self.has_correlations = any(leaf.is_correlation for leaf in leaves)
        self._leaves = sorted(leaves, key=lambda leaf: not self._wrong[leaf.part].any())

    def _own(self, values: Floats) -> Floats:
        own = values.reshape(-1, self._size)[self._output]
        return np.where(np.isnan(own), np.nan, np.clip(own, -1e300, 1e300))

    def _bars(self, axes: Any, part: Any, names: list[str], scale: Any, most: int) -> None:
        first, results = self._evidence.first, self._evidence.runs.results
        where, wrong = np.arange(len(names)), self._wrong[part]
        greeks = np.where(np.abs(self._greeks) < 1e300, self._greeks, np.nan)[part] * scale
        label, errors = TITLES[first.method], 2 * self._own(first._flat.stderr)[part] * abs(scale)
        axes.bar(where, greeks, color="#8db8d8", label=label)
        if wrong.any():
            axes.bar(where[wrong], greeks[wrong], color=WRONG, label="differs")
        if errors.any():
            look = {"fmt": "none", "color": "black", "linewidth": 1}
            axes.errorbar(where, greeks, errors, label="two standard errors", **look)
        if other := next(
            (x for x in ("closed-form", "bump") if x in self._evidence.judgements), ""
        ):
            values = self._own(results[other]._flat.value)[part] * scale
            axes.plot(where, values, "x", color="#7a4a00", label=TITLES[other])
        axes.axhline(0, color="black", linewidth=0.6)
        axes.grid(True, axis="y")
        spare = max(6 - len(names), 0) / 2 + 0.7
        axes.set_xlim(-spare, len(names) - 1 + spare)
        name_ticks(axes.xaxis, names, most)

    def buckets(self) -> str | None:
        """A panel for each list, and one for all the single numbers."""
        lists = [leaf for leaf in self._leaves if len(leaf.shape) == 1][:MOST_PANELS]
        point = self._evidence.problem.point
        singles = [leaf.part.start for leaf in self._leaves if not leaf.shape]
        if not (count := len(lists) + bool(singles)):
            return None
        columns = 1 if count == 1 or max([len(singles), *(x.size for x in lists)]) > 30 else 2
        every = panels(count, columns, 2.8)
        for axes, leaf in zip(every, lists, strict=False):
            self._bars(axes, leaf.part, self._names.axes(leaf)[0], 1.0, 60 // columns)
            axes.set(title=short(self._names.variables.label(leaf)), ylabel="Greek, per unit")
        if singles:
            size = np.abs(np.nan_to_num(point[singles], posinf=0, neginf=0))
            names = [self._names.inputs[k] for k in singles]
            self._bars(every[-1], singles, names, np.where(size, size, 1) / 100, 60 // columns)
            every[-1].set(title="single numbers", ylabel="change for a 1% rise")
        _legend_below(every[0])
        return image(every[0])

    def _heat(self, axes: Any, leaf: Leaf, values: Floats, title: str, **look: Any) -> None:
        shown = axes.imshow(values, aspect="auto", interpolation="none", **look)
        axes.figure.colorbar(shown, ax=axes, shrink=0.85).outline.set_visible(False)
        for axis, names in zip((axes.yaxis, axes.xaxis), self._names.axes(leaf), strict=True):
            name_ticks(axis, names, 26)
        axes.set_title(title)

    def _heat_map(self, leaf: Leaf) -> str:
        from matplotlib import colormaps

        left, right = panels(2, 2, 4.3)
        name = short(self._names.variables.label(leaf))
        greeks = leaf.full(self._greeks[leaf.part], np.nan)
        most = float(np.abs(np.nan_to_num(greeks)).max()) or 1.0
        self._heat(left, leaf, greeks, f"Greek to {name}", cmap="RdBu", vmin=-most, vmax=most)
        # The likelihood ratio's noise would hide the sharper methods.
        judgements = self._evidence.judgements
        sharp = {
            name: j for name, j in judgements.items() if j.same_estimator and "sided" not in name
        }
        used = self._own(worst_use(sharp or judgements))
        used = leaf.full(np.where(self._wrong, 2, used)[leaf.part], np.nan)
        colours = colormaps["Greys"].with_extremes(over=WRONG)
        title = "gap, as a part of its allowance (red: over)"
        self._heat(right, leaf, used, title, cmap=colours, vmin=0, vmax=1)
        return image(left)

    def heat_maps(self) -> list[str]:
        """Of each correlation matrix, and each other matrix such as a vol surface."""
        return list(
            map(self._heat_map, [x for x in self._leaves if len(x.shape) == 2][:MOST_PANELS])
        )
