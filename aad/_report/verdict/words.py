"""The verdict in words."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from aad._report.methods import BUMPS, PATHWISE, SWEPT, TITLES, Runs
from aad._report.verdict.gaps import Judgement
from aad._types import Floats

_NAMED, _DETAILED = 5, 3
_COARSE = 0.01


@dataclass(frozen=True)
class Verdict:
    ok: bool
    headline: str
    faults: list[str]
    notes: list[str]
    wrong: list[int]  # the Greeks' positions, the worst first


def listed(names: Sequence[str], most: int = _NAMED) -> str:
    if len(names) > most:
        return f"{', '.join(names[:most])} and {len(names) - most:,} more"
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def worst_use(judgements: dict[str, Judgement]) -> Floats:
    """For each Greek, the most that any method's gap takes of its allowance."""
    return np.asarray(np.max([j.greeks.used.ravel() for j in judgements.values()], axis=0))


def typical_allowance(allowed: Floats, greeks: Floats) -> float:
    """The median, as a part of the Greek, over those that are not zero."""
    counts = (np.abs(greeks) > 0) & np.isfinite(greeks + allowed)
    return float(np.median(allowed[counts] / np.abs(greeks[counts]))) if counts.any() else np.nan


def _detail(runs: Runs, judgements: dict[str, Judgement], k: int) -> str:
    (reference, first), *_ = runs.results.items()
    method = max(judgements, key=lambda name: judgements[name].greeks.used.flat[k])
    mine, theirs = (risk._flat.value.flat[k] for risk in (first, runs.results[method]))
    text = (
        f"{first._names.greeks[k]} is {mine:.7g} by {TITLES[reference]} and {theirs:.7g} by "
        f"{TITLES[method]}"
    )
    if not np.isfinite(mine + theirs):
        return f"{text}, and what is not finite cannot pass."
    allowed = judgements[method].greeks.allowed.flat[k]
    if np.isnan(allowed):
        return f"{text}, and its error is unknown. Take more paths."
    return f"{text}: a gap of {abs(theirs - mine):.2g}, where {allowed:.2g} is allowed."


def _faults(runs: Runs, judgements: dict[str, Judgement], wrong: list[int]) -> list[str]:
    (reference, first), *_ = runs.results.items()
    names, faults = first._names, []
    for method, where in runs.jumps.items():
        cure = "Put likelihood-ratio or bump first among the methods"
        faults.append(
            f"The payoff jumps ({where}), and Greeks by {TITLES[method]} leave out the effect of "
            f"moving the jump. {cure if method in PATHWISE else 'Bump the parameters that move it'}"
            ", or smooth the payoff."
        )
    for method, judgement in judgements.items():
        if (used := judgement.price.used.ravel()).max() > 1:
            k = int(used.argmax())
            mine, theirs = (np.ravel(risk.value)[k] for risk in (first, runs.results[method]))
            faults.append(
                f"The {names.outputs[k]} is {mine:.10g} by {TITLES[reference]} and {theirs:.10g} "
                f"by {TITLES[method]}."
            )
    faults += [_detail(runs, judgements, k) for k in wrong[:_DETAILED]]
    if len(wrong) > _DETAILED:
        faults.append(f"Also out: {listed([names.greeks[k] for k in wrong[_DETAILED:]])}.")
    unsettled = np.flatnonzero(sum(j.unsettled for j in judgements.values()))
    if unsettled.size:
        faults.append(
            f"The bumps of {listed([names.greeks[k] for k in unsettled])} keep changing with the "
            "step, so the function jumps or is noisy near this point."
        )
    failed = {
        name for name, j in judgements.items() if max(j.greeks.used.max(), j.price.used.max()) > 1
    }
    if failed == {"closed-form"}:
        faults.append(
            "Only the closed form differs. If the price comes from a grid or time steps, refine "
            "them, or allow for their error with tolerance."
        )
    return faults


def _notes(runs: Runs, judgements: dict[str, Judgement]) -> list[str]:
    first, notes = next(iter(runs.results.values())), []
    if (kinks := np.flatnonzero(sum(j.kinks for j in judgements.values()))).size:
        notes.append(
            f"The function has a kink at {listed([first._names.greeks[k] for k in kinks])}: its "
            "slopes on the two sides differ, and any Greek between them passes."
        )
    if set(runs.results) <= set(PATHWISE):
        notes.append("The two sweeps share their derivative rules. Only a bump checks those.")
    elif judgements:
        apart = [j for name, j in judgements.items() if {name, first.method} != set(PATHWISE)]
        allowed = np.min([j.greeks.allowed for j in apart], axis=0)
        if (typical := typical_allowance(allowed, first._flat.value)) > _COARSE:
            cure = " More paths would sharpen it." if len(first._flat.noise) else ""
            notes.append(
                f"The check is coarse: a typical Greek could be {typical:.0%} out and pass.{cure}"
            )
        elif "likelihood-ratio" in judgements:
            allowed = judgements["likelihood-ratio"].greeks.allowed
            if typical_allowance(allowed, first._flat.value) > 1:
                notes.append("The likelihood ratio is too noisy here to check most of the Greeks.")
    return notes


def verdict_on(runs: Runs, judgements: dict[str, Judgement], other_faults: list[str]) -> Verdict:
    reference, *others = runs.results
    count = runs.results[reference]._flat.value.size
    by, notes = f"by {TITLES[reference]}", _notes(runs, judgements)
    if not any(name in (*SWEPT, "closed-form") for name in runs.results):
        headline = f"Not checked: only {listed([TITLES[x] for x in BUMPS])} apply."
        return Verdict(False, headline, other_faults, notes, [])
    used = worst_use(judgements)
    wrong = [int(k) for k in np.argsort(-used, kind="stable") if used[k] > 1]
    faults = other_faults + _faults(runs, judgements, wrong)
    if wrong:
        against = [TITLES[name] for name, j in judgements.items() if j.greeks.used.max() > 1]
        verb = "differs" if len(wrong) == 1 else "differ"
        subject = "the Greek" if count == 1 else f"{len(wrong):,} of {count:,} Greeks"
        headline = f"Disagreement: {subject} {by} {verb} from {listed(against)}."
    elif faults:
        headline = f"Disagreement: the Greeks {by} cannot be relied on."
    elif runs.price_in_doubt:
        headline = "Not checked: a warning says that the price cannot be trusted."
        return Verdict(False, headline, faults, notes, wrong)
    else:
        subject = f"the Greek {by} agrees" if count == 1 else f"all {count:,} Greeks {by} agree"
        headline = f"Agreement: {subject} with {listed([TITLES[name] for name in others])}."
    return Verdict(not faults, headline, faults, notes, wrong)
