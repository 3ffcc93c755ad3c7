"""The verdict in words."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from aad._report.methods import BUMPS, PATHWISE, SWEPT, TITLES, Runs
from aad._report.sample import RULE
from aad._report.verdict.gaps import Judgement
from aad._report.verdict.outcomes import (
    CONFIRMED,
    LOOSEST,
    OVERALL,
    Outcomes,
    is_void,
    percent,
)
from aad._risk.greeks import Risk
from aad._types import Floats

_NAMED, _DETAILED = 5, 3


@dataclass(frozen=True)
class Verdict:
    ok: bool
    finding: str
    counts: str
    faults: list[str]
    notes: list[str]
    wrong: list[int]  # the Greeks' positions, the worst first

    @property
    def headline(self) -> str:
        return f"{self.finding} {self.counts}"


def listed(names: Sequence[str], most: int = _NAMED) -> str:
    if len(names) > most:
        return f"{', '.join(names[:most])} and {len(names) - most:,} more"
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def worst_use(judgements: dict[str, Judgement]) -> Floats:
    """For each Greek, the most that any method's gap takes of its allowance."""
    return np.asarray(np.max([j.greeks.used.ravel() for j in judgements.values()], axis=0))


def _detail(runs: Runs, judgements: dict[str, Judgement], k: int) -> str:
    first = runs.first
    method = max(judgements, key=lambda name: judgements[name].greeks.used.flat[k])
    mine, theirs = (risk._flat.value.flat[k] for risk in (first, runs.results[method]))
    text = (
        f"{first._names.greeks[k]} is {mine:.7g} by {TITLES[first.method]} and {theirs:.7g} "
        f"by {TITLES[method]}"
    )
    if not np.isfinite(mine + theirs):
        return f"{text}, and what is not finite cannot pass."
    allowed = judgements[method].greeks.allowed.flat[k]
    if np.isnan(allowed):
        return f"{text}, and its error is unknown. Take more paths."
    return f"{text}: a gap of {abs(theirs - mine):.2g}, where {allowed:.2g} is allowed."


def _faults(runs: Runs, judgements: dict[str, Judgement], wrong: list[int]) -> list[str]:
    first, names, faults = runs.first, runs.first._names, []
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
                f"The {names.outputs[k]} is {mine:.10g} by {TITLES[first.method]} and "
                f"{theirs:.10g} by {TITLES[method]}."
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


def _notes(
    runs: Runs, judgements: dict[str, Judgement], outcomes: dict[str, Outcomes]
) -> list[str]:
    first, notes = runs.first, []
    if np.any(runs.unsampled):
        taken = f"{np.count_nonzero(~runs.unsampled):,} of the {len(runs.unsampled):,} inputs"
        limited = [TITLES[name] for name in judgements if np.any(runs.left_out(name))]
        notes += [f"Only {taken} were checked by {listed(limited)}: {RULE}."] if limited else []
    if (kinks := np.flatnonzero(sum(j.kinks for j in judgements.values()))).size:
        notes.append(
            f"The function has a kink at {listed([first._names.greeks[k] for k in kinks])}: its "
            "slopes on the two sides differ, and any Greek between them passes."
        )
    if set(runs.results) <= set(PATHWISE):
        notes.append("The two sweeps share their derivative rules. Only a bump checks those.")
    within = outcomes[OVERALL].within
    loose = np.setdiff1d(np.flatnonzero(np.isfinite(within) & (within > LOOSEST)), kinks)
    if loose.size:
        if not np.any(runs.unsampled):
            names = listed([first._names.greeks[k] for k in loose])
            cure = " More paths would sharpen it." if len(first._flat.noise) else ""
            notes.append(
                f"The check is coarse for {names}: an error of over {LOOSEST:.0%} could pass.{cure}"
            )
    elif "likelihood-ratio" in judgements and outcomes[OVERALL].count(CONFIRMED):
        own = outcomes["likelihood-ratio"]
        if idle := np.count_nonzero(np.isfinite(own.within) & (own.within > LOOSEST)):
            note = f"The likelihood ratio is too noisy to check {idle:,} of {own.kinds.size:,}"
            more = np.count_nonzero(np.isinf(own.within))
            notes.append(note + (f", and is no separate check of {more:,} more." if more else "."))
    return notes


def _disagreement(runs: Runs, judgements: dict[str, Judgement], wrong: int) -> str:
    count, by = runs.first._flat.value.size, f"by {TITLES[runs.first.method]}"
    if not wrong:
        return f"Disagreement: the Greeks {by} cannot be relied on."
    against = [TITLES[name] for name, j in judgements.items() if j.greeks.used.max() > 1]
    subject = "the Greek" if count == 1 else f"{wrong:,} of {count:,} Greeks"
    return f"Disagreement: {subject} {by} differ{'s' * (wrong == 1)} from {listed(against)}."


def _agreement(first: Risk, overall: Outcomes) -> str:
    """For Greeks of which none is contradicted."""
    count, confirmed, by = overall.kinds.size, overall.count(CONFIRMED), TITLES[first.method]
    if not confirmed:
        return f"Not checked: no method is sharp enough to confirm a Greek by {by}."
    opening = "Agreement" if confirmed == count else "Agreement in part"
    if not (np.any(first.value) or np.any(first.value_stderr)):
        opening = "The price is exactly 0, which shows nothing of the model"
    subject = f"all {count:,}" if confirmed == count else f"{confirmed:,} of {count:,}"
    claim = f"{subject} Greeks by {by} {'is' if confirmed == 1 else 'are'}"
    claim = f"the Greek by {by} is" if count == 1 else claim
    return f"{opening}: {claim} confirmed to {percent(overall.loosest())}."


def verdict_on(
    runs: Runs,
    judgements: dict[str, Judgement],
    outcomes: dict[str, Outcomes],
    other_faults: list[str],
) -> Verdict:
    """`ok` says that nothing is contradicted or in doubt, not that all is confirmed."""
    first, overall = runs.first, outcomes[OVERALL]
    only_bumps = not any(name in (*SWEPT, "closed-form") for name in runs.results)
    used = worst_use(judgements)
    wrong = [int(k) for k in np.argsort(-used, kind="stable") if used[k] > 1 and not only_bumps]
    faults = other_faults + ([] if only_bumps else _faults(runs, judgements, wrong))
    ok = False
    if only_bumps:
        finding = f"Not checked: only {listed([TITLES[x] for x in BUMPS])} apply."
    elif faults:
        finding = _disagreement(runs, judgements, len(wrong))
    elif runs.price_in_doubt:
        finding = "Not checked: a warning says that the price cannot be trusted."
    elif np.all(is_void(first)):
        finding = "Not checked: the price and every Greek are 0 ± 0, by any method."
        ok = not len(first._price.noise)  # a simulation may only have missed what pays
    else:
        finding, ok = _agreement(first, overall), True
    counts = ", ".join(f"{count:,} {kind}" for kind, count in overall.counts().items())
    return Verdict(ok, finding, f"{counts}.", faults, _notes(runs, judgements, outcomes), wrong)
