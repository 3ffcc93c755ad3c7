"""What `aad calibrate local-vol` says of a fit: one document, printed as JSON or as tables."""

from collections import Counter
from dataclasses import asdict
from typing import Any

import numpy as np

import calibration
from aad._internal import duration
from aad.extend import Floats
from aad_cli._chain_flags import reading_document
from aad_cli._output import Column, counted, print_columns, print_table
from aad_cli._plots.local_vol import Fit

MOST_ROWS = 40
_MOST_ARBITRAGES = 3


def _sizes(errors: Floats) -> dict[str, float]:
    known = np.abs(errors[np.isfinite(errors)])
    if not len(known):
        return dict.fromkeys(("median", "rms", "worst"), np.nan)
    return {"median": np.median(known), "rms": np.sqrt(np.mean(known**2)), "worst": known.max()}


def summary_of(fit: Fit, method: str, seconds: float) -> dict[str, Any]:
    quotes, prices = fit.quotes, fit.model_prices
    columns = ("expiries", "strikes", "kinds", "forwards", "discounts", "bids", "asks")
    by_quote = {name: getattr(quotes, name) for name in columns}
    by_quote |= {"market_prices": quotes.prices, "model_prices": prices}
    by_quote |= {"market_vols": quotes.implied_vols, "model_vols": quotes.vols_of(prices)}
    if isinstance(fit, calibration.SplineKernelFit):
        own = {name: getattr(fit, name) for name in ("rho", "training_points", "support_vectors")}
        own["iterations"] = len(fit.history)
    elif isinstance(fit, calibration.LocalVolEnsemble):
        own = {name: getattr(fit, name) for name in ("delta", "generations", "losses")}
    else:
        own = {"knots": fit.knots, "knot_vols": np.exp(fit.log_vols)}
        own["iterations"] = int(fit.iterations.sum())
    return {
        "method": method,
        "converged": fit.converged,
        "seconds": seconds,
        "check": {"ok": fit.check.ok, **asdict(fit.check)},
        **reading_document(quotes),
        "price_errors": _sizes(prices - quotes.prices),
        "vol_errors": _sizes(by_quote["model_vols"] - by_quote["market_vols"]),
        "arbitrage": [asdict(each) for each in quotes.arbitrage()],
        **own,
        **by_quote,
    }


def _shown(x: float, style: str) -> str:
    return format(x, style) if np.isfinite(x) else "-"


def _print_arbitrage(summary: dict[str, Any]) -> None:
    found = summary["arbitrage"]
    counts = Counter(each["kind"] for each in found)
    kinds = ", ".join(counted(count, f"{kind} spread") for kind, count in counts.items())
    tradable = [each for each in found if each["tradable"]]
    if found and summary["bids"] is not None:
        kinds += f" at the mids; {len(tradable) or 'none'} at the bids and asks"
    print(f"Static arbitrage: {kinds or 'none'}.")
    for each in tradable[:_MOST_ARBITRAGES]:
        legs = list(each["quotes"])
        strikes = ", ".join(f"{x:g}" for x in np.unique(summary["strikes"][legs]))
        years = " and ".join(f"{x:.3g}" for x in np.unique(summary["expiries"][legs]))
        print(
            f"  The {each['kind']} spread on {strikes} at {years} years pays {each['amount']:.3g}."
        )
    print()


def _print_quotes(summary: dict[str, Any]) -> None:
    prices = summary["market_prices"], summary["model_prices"]
    vols = 100 * summary["market_vols"], 100 * summary["model_vols"]
    digits = f".{max(2, 5 - int(np.log10(summary['spot'])))}f"
    columns: list[Column] = [("", summary["kinds"], ""), ("years", summary["expiries"], ".4g")]
    columns.append(("strike", summary["strikes"], "g"))
    for heading, (market, model), style in ("price", prices, digits), ("vol, %", vols, ".2f"):
        columns += [(heading, market, style), ("model", model, style)]
        columns.append(("error", model - market, "+" + style))
    print_columns(columns)


def _print_expiries(summary: dict[str, Any]) -> None:
    errors = 100 * (summary["model_vols"] - summary["market_vols"])
    rows = []
    for years in np.unique(summary["expiries"]):
        own = summary["expiries"] == years
        forward, sizes = summary["forwards"][own][0], _sizes(errors[own])
        rate = np.log(1 / summary["discounts"][own][0]) / years
        dividend = rate - np.log(forward / summary["spot"]) / years
        market = f"{forward:.6g}", f"{100 * rate:.2f}", f"{round(100 * dividend, 2) + 0:.2f}"
        misses = (_shown(sizes[name], ".3f") for name in ("median", "worst"))
        rows.append([f"{years:.4g}", str(own.sum()), *market, *misses])
    header = ["years", "quotes", "forward", "rate, %", "dividend, %", "median, vol points", "worst"]
    print_table(header, rows, left=0)


def _print_verdict(summary: dict[str, Any]) -> None:
    rows = [
        [name, *(_shown(scale * x, "#.3g") for x in summary[key].values())]
        for name, key, scale in (
            ("in price", "price_errors", 1),
            ("in vol points", "vol_errors", 100),
        )
    ]
    print_table(["Errors", "median", "root mean square", "worst"], rows)
    if missing := int(np.isnan(summary["model_vols"]).sum()):
        print(f"The model's price has no implied vol for {counted(missing, 'quote')}.")
    if summary["bids"] is not None:
        prices = summary["model_prices"]
        inside = np.sum((summary["bids"] <= prices) & (prices <= summary["asks"]))
        print(f"The model is between the bid and the ask for {inside:,} of {len(prices):,} quotes.")
    if "losses" in summary:
        losses = 100 * summary["losses"]
        print(
            f"The errors are the best member's. Over {counted(len(losses), 'member')}, the "
            f"weighted error runs from {losses.min():.3g} to {losses.max():.3g} vol points; delta "
            f"is {100 * summary['delta']:.3g}."
        )
        work = counted(summary["generations"], "generation")
    elif "knots" in summary:
        slices = counted(len(np.unique(summary["knots"][:, 1])), "slice")
        print(f"{counted(len(summary['knots']), 'knot')} in {slices}.")
        work = counted(summary["iterations"], "iteration")
    else:
        print(
            f"{counted(len(summary['support_vectors']), 'support vector')} among "
            f"{counted(len(summary['training_points']), 'training point')}, with rho "
            f"{summary['rho']:.3g}."
        )
        work = counted(summary["iterations"], "iteration")
    state = "Converged" if summary["converged"] else "NOT converged"
    if summary["converged"] and not summary["check"]["ok"]:
        state = "Stopped"
    print(f"{state} after {work}, in {duration(summary['seconds'])}.")


def _print_check(summary: dict[str, Any]) -> None:
    check = summary["check"]
    print(
        f"The local vol runs from {check['lowest_vol']:.1%} to {check['highest_vol']:.1%}. The "
        f"backward PDE reprices a sample within {100 * check['repricing_error']:.3f} vol points."
    )
    if not check["ok"]:
        print(f"The surface FAILS its check: {'; '.join(check['problems'])}.")
    if summary["method"] != "bootstrap" and not (check["ok"] and summary["converged"]):
        print("Try --method bootstrap, which fits one expiry at a time.")


def print_summary(summary: dict[str, Any], every_quote: bool) -> None:
    _print_arbitrage(summary)
    if every_quote or len(summary["strikes"]) <= MOST_ROWS:
        _print_quotes(summary)
    _print_expiries(summary)
    _print_verdict(summary)
    _print_check(summary)
