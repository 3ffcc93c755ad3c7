"""The performance page's pictures."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter, StrMethodFormatter

from benchmarks.report import LIBRARIES

COLOURS = {"aad": "#0072b2", "JAX": "#e69f00", "PyTorch": "#d55e00", "XAD": "#999999"}


def _panels(rows, columns):
    figure = Figure(figsize=(5.8 * columns, 3.6 * rows), layout="constrained")
    panels = figure.subplots(rows, columns).ravel()
    for axes in panels:
        axes.spines[["top", "right"]].set_visible(False)
    return figure, panels


def _log(axes, name):
    axes.set(**{f"{name}scale": "log"})
    getattr(axes, f"{name}axis").set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    getattr(axes, f"{name}axis").set_minor_formatter(NullFormatter())


def _bars(axes, title, groups, form="{:.1f}"):
    """`groups[workload][library]` is a bar's height."""
    named = set()
    for place, heights in enumerate(groups.values()):
        for k, (name, height) in enumerate(heights.items()):
            x, label = place + 0.28 * (k - (len(heights) - 1) / 2), None if name in named else name
            bar = axes.bar(x, height, 0.26, color=COLOURS[name], label=label)
            axes.bar_label(bar, [form.format(height)], fontsize=7)
            named.add(name)
    axes.set_xticks(range(len(groups)), groups)
    axes.set_title(title)
    axes.margins(y=0.25)
    if len(named) > 1:
        axes.legend(frameon=False, ncols=3, loc="upper left")


def _of_peers(races, figure):
    """Each library at its fastest. XAD has no arrays, so it is far off the scale."""

    def of_race(race):
        slowest_first = sorted(race.peers, key=lambda peer: -peer.timing.warm)
        best = {peer.library: figure(peer.timing, race.ours) for peer in slowest_first}
        return {LIBRARIES[name]: best[name] for name in ("jax", "torch") if name in best}

    return {name: of_race(race) for name, race in races.items() if race.peers and name != "scalar"}


def speed(races, curves):
    figure, (leads, costs) = _panels(1, 2)
    warm = _of_peers(races, lambda peer, ours: peer.warm / ours.warm)
    _bars(leads, "Their time ÷ ours, for the price and all Greeks", warm)
    counts = np.geomspace(1, 20)
    costs.plot(counts, 1 + counts, ":", color="black", label="One-sided bumps")
    for (name, curve), colour in zip(curves.items(), ["#0072b2", "#009e73"], strict=False):
        costs.plot(*zip(*curve, strict=True), "o-", color=colour, label=name)
    costs.set(title="Price and all Greeks ÷ price", xlabel="Number of Greeks", ylim=(0, 6))
    _log(costs, "x")
    costs.legend(frameon=False)
    return figure


def resources(races):
    figure, (first, memory, threads, floors) = _panels(2, 2)
    calls = _of_peers(races, lambda peer, ours: peer.first / ours.first)
    _bars(first, "First call: their time ÷ ours", calls, "{:.0f}")
    peaks = _of_peers(races, lambda peer, _: peer.peak)
    peaks = {name: {"aad": races[name].ours.peak} | own for name, own in peaks.items()}
    _bars(memory, "Peak memory of the process, in MB", peaks, "{:.0f}")
    gains = {name: {"aad": r.threads} for name, r in races.items() if r.threads}
    _bars(threads, "Time on one thread ÷ on every core", gains, "{:.2f}")
    gaps = {name: {"aad": r.ours.warm / r.floor} for name, r in races.items() if r.floor}
    _bars(floors, "Time ÷ floor", gaps)
    return figure
