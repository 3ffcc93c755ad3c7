"""The plots of the bumps, the costs and the risks. Each function returns images."""

from collections.abc import Callable
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from aad._report.evidence import Evidence
from aad._report.methods import TITLES
from aad._report.page.figures import LOOKS, WIDTH, WRONG, image, log_log, name_ticks, panels, short
from aad._report.page.fit_plots import risk_to_quotes
from aad._report.page.studies import StepStudy
from aad._report.subject import Fit
from aad._report.units import Units
from aad._report.verdict.words import worst_use
from aad._risk.problem import Estimate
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
        label = f"{TITLES[method]}: {prices[-1]:,.1f} prices for {counts[-1]:,}"
        axes.plot(counts, prices, label=label, **LOOKS[method])
    log_log(axes, ",g")
    axes.set_xticks(max((counts for counts, _ in costs.values()), key=max))
    axes.set_ylim(min(0.8, axes.get_ylim()[0]), max(12, axes.get_ylim()[1]))
    axes.set(xlabel="inputs with Greeks", ylabel="time, in prices")
    axes.figure.legend(loc="outside right center")
    return image(axes)


def _finite(values: Floats) -> Floats:
    return np.where(np.isfinite(values), values, np.nan)


def _by_row(leaf: Leaf, flat: Floats) -> Floats:
    full = leaf.full(flat[..., leaf.part], 0.0)
    return np.asarray(full.sum(axis=tuple(range(1 - len(leaf.shape), 0))))


class Risks:
    """The Greeks of one result: that with the worst Greek, or else the first."""

    def __init__(self, evidence: Evidence, units: Units) -> None:
        self._units = units
        self._evidence, self._names = evidence, evidence.first._names
        self._size = len(evidence.problem.point)
        self._output = next(iter(evidence.verdict.wrong), 0) // self._size
        self.of = self._names.outputs[self._output] if self._names.shape else ""
        self._scales = units.scales[: self._size]
        self._greeks = self._scaled(evidence.first._flat.value)
        self._wrong = self._own(worst_use(evidence.judgements)) > 1
        leaves = [leaf for leaf in self._names.variables.leaves if leaf.size]
        self.has_singles = any(not leaf.shape for leaf in leaves)
        self.has_correlations = any(leaf.is_correlation for leaf in leaves)
        self._leaves = sorted(leaves, key=lambda leaf: not self._wrong[leaf.part].any())

    def _own(self, values: Floats) -> Floats:
        return np.asarray(values.reshape(-1, self._size)[self._output])

    def _scaled(self, values: Floats) -> Floats:
        return _finite(self._own(values) * self._scales)

    def _name(self, leaf: Leaf) -> str:
        return short(self._names.variables.label(leaf))

    def _unit(self, leaf: Leaf) -> str:
        return f"per {self._units.by_parameter[self._names.variables.label(leaf)]}"

    def _bars(
        self, axes: Any, names: list[str], pick: Callable[[Floats], Floats], most: int
    ) -> None:
        """`pick` takes [..., variable] to [..., bar]."""
        first, results = self._evidence.first, self._evidence.runs.results
        where, greeks = np.arange(len(names)), pick(self._greeks)
        wrong = pick(self._wrong.astype(np.float64)) > 0
        axes.bar(where, greeks, color="#8db8d8", label=TITLES[first.method])
        if wrong.any():
            axes.bar(where[wrong], greeks[wrong], color=WRONG, label="differs")
        if len(first._flat.noise):
            noise = np.array([self._scaled(each) for each in first._flat.noise])
            errors = _finite(2 * Estimate(greeks, pick(noise)).stderr)
            look = {"fmt": "none", "color": "black", "linewidth": 1}
            axes.errorbar(where, greeks, errors, label="two standard errors", **look)
        for other in [x for x in ("closed-form", "bump") if x in self._evidence.judgements][:1]:
            values = pick(self._scaled(results[other]._flat.value))
            axes.plot(where, values, "x", color="#7a4a00", label=TITLES[other])
        axes.axhline(0, color="black", linewidth=0.6)
        axes.grid(True, axis="y")
        spare = max(6 - len(names), 0) / 2 + 0.7
        axes.set_xlim(-spare, len(names) - 1 + spare)
        name_ticks(axes.xaxis, names, most)

    def buckets(self) -> str:
        """A panel for each array, along its first axis, and one for the single numbers."""
        arrays = [leaf for leaf in self._leaves if leaf.shape][:MOST_PANELS]
        singles = [leaf.part.start for leaf in self._leaves if not leaf.shape]
        count = len(arrays) + bool(singles)
        longest = max([len(singles), *(x.shape[0] for x in arrays)])
        columns = 1 if count == 1 or longest > 30 else 2
        every = panels(count, columns, 2.8)
        for axes, leaf in zip(every, arrays, strict=False):
            self._bars(axes, self._names.axes(leaf)[0], partial(_by_row, leaf), 60 // columns)
            title = self._name(leaf) + ", summed by row" * (len(leaf.shape) > 1)
            axes.set(title=title, ylabel=f"Greek, {self._unit(leaf)}")
        if singles:
            size = np.abs(np.nan_to_num(self._evidence.problem.point[singles], posinf=0, neginf=0))
            names, rise = [self._names.inputs[k] for k in singles], np.where(size, size, 1) / 100
            rise /= self._scales[singles]
            self._bars(every[-1], names, lambda x: x[..., singles] * rise, 60 // columns)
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
        greeks = leaf.full(self._greeks[leaf.part], np.nan)
        most = float(np.abs(np.nan_to_num(greeks)).max()) or 1.0
        title = f"Greek to {self._name(leaf)}, {self._unit(leaf)}"
        self._heat(left, leaf, greeks, title, cmap="RdBu", vmin=-most, vmax=most)
        # The likelihood ratio's noise would hide the sharper methods.
        judgements = self._evidence.judgements
        sharp = {
            name: j for name, j in judgements.items() if j.same_estimator and "sided" not in name
        }
        used = np.minimum(self._own(worst_use(sharp or judgements)), 1)
        used = leaf.full(np.where(self._wrong, 2, used)[leaf.part], np.nan)
        colours = colormaps["Greys"].with_extremes(over=WRONG)
        title = "gap, as a part of its allowance (red: over)"
        self._heat(right, leaf, used, title, cmap=colours, vmin=0, vmax=1)
        return image(left)

    def to_quotes(self, fits: list[Fit]) -> list[str]:
        """For each parameter that holds a fit's quotes, in their order."""
        point, first, images = self._evidence.problem.point, self._evidence.first, []
        noise = np.array([self._scaled(x) for x in first._flat.noise]).reshape(-1, self._size)
        for leaf, fit in product(self._leaves, fits):
            alike = (x for x in fit.quoted if np.size(x) == leaf.size > 1)
            if fit.places and any(np.allclose(x, point[leaf.part], 1e-6, 0) for x in alike):
                title = f"{self._name(leaf)}, {self._unit(leaf)}"
                own = Estimate(self._greeks[leaf.part], noise[:, leaf.part])
                images.append(risk_to_quotes(title, own, fit.places))
        return images

    def heat_maps(self) -> list[str]:
        """Of each correlation matrix, and each other matrix such as a vol surface."""
        matrices = [leaf for leaf in self._leaves if len(leaf.shape) == 2]
        return [self._heat_map(leaf) for leaf in matrices[:MOST_PANELS]]
