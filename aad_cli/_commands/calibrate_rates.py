"""aad calibrate correlation FILE, and aad calibrate lmm FILE ..."""

import time
from argparse import ArgumentTypeError, Namespace
from pathlib import Path
from typing import Any

import numpy as np

import aad
import calibration
import pricers
from aad._internal import duration, task
from aad.extend import Floats
from aad_cli._file_flags import (
    CURVE_KEYS,
    add_output_flags,
    add_table_flags,
    table_style,
)
from aad_cli._output import Column, counted, print_columns, print_json, print_notes, print_table
from aad_cli._plots import rates as plots
from aad_cli._plots.figures import write_picture
from calibration._internal import is_sane, prior_unasked, rate_market, read_correlation

POOR_FIT = 1
_FIRST_RANKS = 12


def _numbers(text: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise ArgumentTypeError(f"{text!r} must be numbers with commas between them") from None


def add_calibrations(methods: Any) -> None:
    parser = methods.add_parser("correlation", help="the nearest correlation matrix of a low rank")
    add = parser.add_argument
    add("matrix", type=Path, metavar="FILE", help="a square table, with or without labels")
    add("--rank", type=int, help="the number of factors (default: 3, or all if there are fewer)")
    add("--weights", type=_numbers, metavar="A,B", help="one for each row")
    add("--method", choices=("dual", "angles"), default="dual")
    add("--returns", action="store_true", help="FILE is a history of prices: use its log returns")
    add_output_flags(parser, save="the result", plot="it")
    add_table_flags(parser)
    parser.set_defaults(run=_correlation)

    parser = methods.add_parser("lmm", help="a LIBOR market model, from cap and swaption quotes")
    add = parser.add_argument
    add("quotes", type=Path, nargs="+", metavar="FILE", help="tables of caps or of swaptions")
    add("--curve", type=Path, required=True, metavar="FILE", help="a table of interest rates")
    add("--correlation", type=Path, metavar="FILE", help="labelled by terms (default: one factor)")
    add("--factors", type=int, help="default: as many as the correlation has rows")
    add(
        "--frequency",
        type=float,
        help="swaptions' fixed payments a year (default: as the curve's par rates, or every tenor)",
    )
    add("--tenor", type=float, default=0.25, help="of the forwards, in years (default: 0.25)")
    add("--shift", type=float, default=0.0, help="if the vols are those of shifted rates")
    add("--horizon", type=float, help="the model's last date (default: that of the quotes)")
    add("--prior", metavar="VOL|FILE", help="a flat vol, or a saved model, to stay close to")
    add("--prior-weight", type=float, help="against smoothness (default: 0.01)")
    add("--closest", action="store_true", help="if the quotes are inconsistent, fit them nearly")
    add(
        "--tolerance",
        type=float,
        default=0.001,
        help="the part of each vol by which a fit may miss it (default: 0.001)",
    )
    add("--reprice", action="store_true", help="check the quotes' vols by simulation")
    add(
        "--hedge",
        type=float,
        nargs=3,
        metavar=("EXPIRY", "LENGTH", "STRIKE"),
        help="give the hedge ratios of this Bermudan payer swaption",
    )
    add("--paths", type=int, default=100_000, help="for --reprice and --hedge")
    add("--seed", type=int, default=1, help="for --reprice and --hedge")
    add_output_flags(parser, save="the result", plot="it")
    add_table_flags(parser, "vol_type", *CURVE_KEYS)
    parser.set_defaults(run=_lmm)


def _by_rank(
    matrix: Floats, rank: int, weights: Any = None, method: str = "dual"
) -> dict[int, calibration.LowRankCorrelation]:
    """The rank asked for comes first, so that a wrong one is refused at once."""
    ranks = dict.fromkeys([rank, *range(1, min(len(matrix), _FIRST_RANKS) + 1)])
    fits = {k: calibration.low_rank_correlation(matrix, k, weights, method) for k in ranks}
    return dict(sorted(fits.items()))


def _correlation(arguments: Namespace) -> None:
    with table_style(arguments) as style:
        matrix, labels, note = read_correlation(arguments.matrix, style, arguments.returns)
    rank = min(3, len(matrix)) if arguments.rank is None else arguments.rank
    with task("Fitting each rank"):
        fits = _by_rank(matrix, rank, arguments.weights, arguments.method)
    fit = fits[rank]
    if arguments.plot:
        write_picture(arguments.plot, plots.correlation_picture(matrix, labels, fits, rank))
    if arguments.save:
        fit.save(arguments.save)
    if arguments.json:
        names = "distance", "lower_bound", "optimal"
        ranks = [{"rank": k} | {name: getattr(fits[k], name) for name in names} for k in fits]
        print_json({"rank": rank, "labels": labels, **vars(fit), "ranks": ranks, "notes": [note]})
        return
    print_notes([note])
    print(f"Rank {rank} is at a distance of {fit.distance:.7f} from the given matrix.\n")
    factors = ((f"factor {k}", x, ".4f") for k, x in enumerate(fit.loadings.T, 1))
    print_columns([("", labels or range(1, len(matrix) + 1), ""), *factors])
    rows = (
        [str(k), f"{x.distance:.7f}", f"{x.lower_bound:.7f}", "yes" if x.optimal else "no"]
        for k, x in fits.items()
    )
    print_table(["rank", "distance", "lower bound", "proved optimal"], rows)


def _prior(
    arguments: Namespace, curve: pricers.Curve, quotes: calibration.RateQuotes, notes: list[str]
) -> dict[str, Any]:
    """As keywords of `fit_lmm`. If it gives one that nobody asked for, it adds a note."""
    options = {} if arguments.prior_weight is None else {"prior_weight": arguments.prior_weight}
    if arguments.prior is not None:
        try:
            return options | {"prior": float(arguments.prior)}
        except ValueError:
            return options | {"prior": calibration.load_model(arguments.prior)}
    if not options and (unasked := prior_unasked(quotes, curve, arguments.horizon)):
        options, note = unasked
        notes.append(note)
    return options


def _lmm(arguments: Namespace) -> int:
    matrix, terms = None, None
    with table_style(arguments) as style:
        rates = calibration.read_curve(arguments.curve, **vars(style))
        curve = rates._smooth()
        swaps_pay = rates.frequency if rates.kind == "par" else None
        given = arguments.frequency, arguments.tenor, arguments.shift
        quotes, reading = rate_market(arguments.quotes, style, curve, *given, swaps_pay)
        if arguments.correlation:
            matrix, terms = calibration.read_forward_correlation(
                arguments.correlation, **vars(style)
            )
    options: dict[str, Any] = {"correlation": matrix, "terms": terms}
    options |= _prior(arguments, curve, quotes, reading.notes)
    notes = [*reading.notes, *rates.notes]
    for name in "factors", "horizon", "closest", "tolerance":
        options[name] = getattr(arguments, name)
    simulation = {"paths": arguments.paths, "seed": arguments.seed}

    with task("Calibrating"):
        start = time.perf_counter()
        model = calibration.fit_lmm(curve, quotes, **options)
        seconds = time.perf_counter() - start
        repriced = model.simulated_vols(**simulation) if arguments.reprice else None
        hedges = None
        if arguments.hedge:
            expiry, length, strike = arguments.hedge
            product = pricers.BermudanSwaption(
                expiry, length, strike, frequency=arguments.frequency
            )
            hedges = calibration.hedge_ratios(product, curve, quotes, **simulation, **options)
        if arguments.plot:
            fits = {} if matrix is None else _by_rank(matrix, model.loadings.shape[-1])
            labels = None if terms is None else [f"{term:g}" for term in terms]
            write_picture(arguments.plot, plots.model_picture(model, matrix, labels, fits))
    if arguments.save:
        model.save(arguments.save)
    if arguments.json:
        read = {"set_aside": dict(reading.set_aside), "notes": notes}
        print_json(
            _document(model, repriced, hedges, rates.maturities) | {"seconds": seconds} | read
        )
    else:
        print_notes(notes, reading.set_aside)
        _print_fit(model, seconds, repriced)
        if hedges:
            _print_hedges(hedges, quotes.names, rates.maturities)
    worst = np.abs(model.model_vols / model.market_vols - 1).max()
    is_close = model.exact or worst < arguments.tolerance
    return 0 if is_sane(model) and is_close else POOR_FIT


def _document(
    model: calibration.CalibratedLmm,
    repriced: tuple[Floats, Floats] | None,
    hedges: aad.Risk | None,
    curve_times: Floats,
) -> dict[str, Any]:
    names = "market_vols", "model_vols", "exact", "optimal", "tenor", "forwards", "vols", "loadings"
    document = {"quotes": model.quotes.names} | {name: getattr(model, name) for name in names}
    if repriced:
        document |= {"simulated_vols": repriced[0], "simulated_stderr": repriced[1]}
    if hedges:
        parts = {key: getattr(hedges, key) for key in ("value", "value_stderr", "greeks", "stderr")}
        document["hedge"] = parts | {"curve_times": curve_times}
    return document


def _print_fit(
    model: calibration.CalibratedLmm, seconds: float, repriced: tuple[Floats, Floats] | None
) -> None:
    live = model.vols[np.triu_indices(len(model.vols), 1, len(model.forwards))]
    market, fitted = 100 * model.market_vols, 100 * model.model_vols
    factors = model.loadings.shape[-1]
    print(
        f"{'Exact' if model.exact else 'Closest'} fit of {live.size:,} vols to {len(market)} "
        f"quotes with {counted(factors, 'factor')}, in {duration(seconds)}.\n"
        f"The vols run from {live.min():.2%} to {live.max():.2%}. The surface is "
        + ("proved to be the smoothest.\n" if model.optimal else "the smoothest that was found.\n")
    )
    columns = [
        ("market", market, ".4f"),
        ("model", fitted, ".4f"),
        ("error", fitted - market, ".1e"),
    ]
    if repriced:
        simulated, errors = 100 * repriced[0], 100 * repriced[1]
        columns += [("simulated", simulated, ".4f"), ("less model", simulated - fitted, ".4f")]
        columns.append(("stderr", errors, ".4f"))
    print_columns([("Black vol, %", model.quotes.names, ""), *columns])


def _print_hedges(risk: aad.Risk, names: list[str], curve_times: Floats) -> None:
    def pair(heading: str, key: str, scale: float) -> list[Column]:
        greeks, errors = scale * risk.greeks[key], scale * risk.stderr[key]
        return [(heading, greeks, ".4f"), ("stderr", errors, ".4f")]

    print(
        f"Bermudan payer: {1e4 * risk.value:.2f} bp, standard error {1e4 * risk.value_stderr:.2f}\n"
    )
    to_quotes = pair("bp a vol point", "vol", 100) + pair("notional to hedge", "price", 1)
    print_columns([("Risk to", names, ""), *to_quotes])
    to_curve = pair("bp a bp, vols held", "curve", 1) + pair("prices held", "hedged_curve", 1)
    print_columns([("Risk to", [f"zero rate {t:g}Y" for t in curve_times], ""), *to_curve])
