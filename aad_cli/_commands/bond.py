"""aad bond JOB"""

from argparse import Namespace
from pathlib import Path
from typing import Any

import numpy as np

import calibration
import pricers
from aad._internal import collected, task
from aad_cli._file_flags import add_output_flags
from aad_cli._jobs.job import read_job
from aad_cli._output import print_json, print_table, print_wrapped


def add_commands(commands: Any) -> None:
    parser = commands.add_parser("bond", help="a bond's spread, duration, convexity and risks")
    parser.add_argument("job", type=Path, metavar="JOB", help="a job file with a bdt model")
    parser.add_argument("--price", type=float, help="the clean market price: solves for the spread")
    parser.add_argument(
        "--shift", type=float, default=0.0025, help="of the yields, for duration (default: 0.0025)"
    )
    add_output_flags(parser)
    parser.set_defaults(run=_run)


def _run(arguments: Namespace) -> None:
    with task("Pricing the bond"), collected() as notices:
        job = read_job(arguments.job, None, {})
        fit = getattr(job.model, "tree", None)
        if not isinstance(fit, calibration.BDTFit):
            raise ValueError(f"{arguments.job}: model.type must be 'bdt' for this command")
        job.price(**job.params)  # which warns of the job's own figures, in its own words
        title, spread, product = job.title, job.model.spread, job.product
        accrued = product.accrued if isinstance(product, pricers.Bond) else 0.0
        if arguments.price is not None:
            spread = calibration.option_adjusted_spread(fit, product, arguments.price + accrued)
        risk = calibration.bond_risk(fit, product, spread, arguments.shift)
    quotes = fit._quotes
    maturities = quotes.times if quotes.maturities is None else quotes.maturities
    summary = {"clean_price": risk.price - accrued, "accrued": accrued, "spread": spread}
    if arguments.json:
        about = {"maturities": maturities, "notes": job.notes, "warnings": notices.texts()}
        print_json({"title": title, **vars(risk), **summary, **about})
        return
    print_wrapped([title, *job.notes, ""])
    rows = [
        ["clean price", f"{risk.price - accrued:.4f}"],
        ["accrued interest", f"{accrued:.4f}"],
        ["option-adjusted spread, basis points", f"{spread * 1e4:.2f}"],
        ["effective duration, years", f"{risk.duration:.4f}"],
        ["effective convexity, years squared", f"{risk.convexity:.3f}"],
        ["price change per basis point of spread", f"{risk.spread_risk / 1e4:.6f}"],
    ]
    vol_risk = [f"{each / 100:.6f}" for each in np.ravel(risk.vol_risk)]
    if not np.ndim(risk.vol_risk):
        rows.append(["price change per vol point", vol_risk.pop()])
    print_table(["", "value"], rows)
    columns = (
        [f"{maturity:.6g}" for maturity in maturities],
        [f"{each / 1e4:.6f}" for each in risk.key_rates],
        [""] * (len(maturities) - len(vol_risk)) + vol_risk,
    )
    header = ["maturity", "price change per basis point of yield", "per vol point"]
    print_table(header, zip(*columns, strict=True))
