"""The words for a sweep to full load, which keep the search's noise apart from an effect."""

import math
from collections.abc import Sequence

from ppsr_core.case.clock import clock
from ppsr_core.case.wording import capitalised, counted, figure, listed, lower_first, megawatt_hours
from ppsr_core.plan.bounds import SLACK_MWH
from ppsr_core.sweeps.figures import LoadFigures
from ppsr_core.sweeps.model import State, Sweep, SweepRow
from ppsr_core.sweeps.ranking import (
    Effect,
    effect_of,
    helps_none,
    load_shifts,
    proven_shift,
    ranked,
)

_MOST_NAMED = 3


def floor(mwh: float) -> float:
    """Rounded down to what is shown, so that a bound claims no more than is proven."""
    scale = 1 if mwh >= 100 else 10
    return math.floor(round(mwh * scale, 6)) / scale


def more_or_less(mwh: float) -> str:
    return f"{megawatt_hours(abs(mwh))} {'more' if mwh > 0 else 'less'}"


def milestones(load: LoadFigures | None) -> dict[str, int | None]:
    """The periods to each share of the load, under its heading."""
    periods = load.milestones if load else {}
    return {f"{share}% back": periods.get(share) for share in (50, 90, 100)}


def milestone_times(load: LoadFigures | None) -> dict[str, str]:
    lacking = "Not reached" if load else ""
    return {name: clock(at) if at else lacking for name, at in milestones(load).items()}


def critical_words(own: LoadFigures, other: LoadFigures) -> str:
    """How the critical loads that are left out or late differ in number, if they do."""
    more = sum(own.critical_missed) - sum(other.critical_missed)
    way = "more" if more > 0 else "fewer"
    return f"misses {counted(abs(more), f'{way} critical load')}" if more else ""


def effect(sweep: Sweep, row: SweepRow) -> str:
    """'412 MWh more', 'Misses 1 more critical load; 90 MWh less', 'Within the noise'."""
    own, base = row.load_figures, sweep.base_figures
    if own is None or base is None:
        return "No plan found" if own is None else "Has a plan"
    found, (critical, mwh) = effect_of(sweep, row), load_shifts(sweep, row)
    if found is Effect.UNSURE:
        return "No cost found" if sweep.topic.is_loss else "No gain found"
    if found is Effect.SAME:
        is_equal = abs(own.unserved_mwh - base.unserved_mwh) <= SLACK_MWH
        is_same = is_equal and own.critical_missed == base.critical_missed
        if row.failure:
            return "No cost"
        return "No change found" if is_same else "Within the noise"
    urgency = f"misses {'more' if critical > 0 else 'less'} urgent critical loads"
    is_by_count = critical * (sum(own.critical_missed) - sum(base.critical_missed)) > 0
    missed = critical_words(own, base) if is_by_count else urgency
    # A longer search may find a better replan.
    energy = "up to " * bool(row.failure) + more_or_less(mwh)
    return capitalised("; ".join([missed] * bool(critical) + [energy] * bool(mwh)))


def note(sweep: Sweep, row: SweepRow, own: LoadFigures) -> str:
    cut_off = [name for name in own.left_out if name in row.stranded]
    others = [name for name in own.left_out if name not in row.stranded]
    missed = (("Cut off", cut_off), ("Left out", others), ("Late", own.late))
    parts = [units_note(words, names) for words, names in missed if names]
    if own.percent_served < 100:
        parts.append(f"Serves {figure(own.percent_served)}% of the load")
    return ". ".join([*parts, _standing(sweep, row, own)])


def units_note(words: str, names: Sequence[str]) -> str:
    return f"{words}: unit{'s' * (len(names) > 1)} {listed(names, _MOST_NAMED)}"


def _standing(sweep: Sweep, row: SweepRow, own: LoadFigures) -> str:
    if (base := sweep.base_figures) is None:
        return "The base has no plan"
    if row.failure and row.state is State.STANDS:
        return "A replan leaves no more unserved than the plan"
    if row.state is State.STANDS:
        is_latest = own.unserved_mwh == base.unserved_mwh
        return f"{'The' if is_latest else 'An earlier'} base plan still stands"
    if proven := proven_shift(sweep, row):
        return f"Proven: at least {more_or_less(math.copysign(floor(abs(proven)), proven))}"
    if effect_of(sweep, row) is Effect.UNSURE:
        way = "better" if sweep.topic.is_loss else "worse"
        return f"Its plan is {way} than the base's, which may be the search's doing"
    if row.failure and not row.has_had(sweep.time_limit):
        return "Not proven, and only a first replan"
    return "Not proven" + ", and had only a short solve" * (0 < row.spent_limit < sweep.time_limit)


def findings(sweep: Sweep, rows: list[SweepRow]) -> list[str]:
    """Of the answered rows, in their order."""
    if not (rows := [row for row in rows if row.load_figures]):
        return []
    tell = _losses if sweep.topic.is_loss else _curve if sweep.topic.is_curve else _sites
    return [*tell(sweep, rows), *_noise(sweep)]


def _noise(sweep: Sweep) -> list[str]:
    if sweep.noise_mwh <= SLACK_MWH:
        return []
    return [f"A difference of up to {megawatt_hours(sweep.noise_mwh)} may be the search's noise."]


def _losses(sweep: Sweep, rows: list[SweepRow]) -> list[str]:
    if sweep.base_figures is None:
        return []
    costly = [row for row in rows if effect_of(sweep, row) is Effect.LATER]
    sentences = [
        f"The costliest loss found is that of {row.label}: {lower_first(effect(sweep, row))}."
        for row in costly[:1]
    ]
    if harmless := len(rows) - len(costly):
        total = counted(len(sweep.rows), "loss", "losses")
        sentences.append(f"No cost beyond the noise was found in {harmless:,} of {total}.")
    return sentences


def _sites(sweep: Sweep, rows: list[SweepRow]) -> list[str]:
    if helps_none(sweep):
        return ["No site gave a better plan than the base has, beyond the noise."]
    best = rows[0]
    words = f"The best site found is {best.label}: {_priced(sweep, best)}."
    peers = [e.row.label for e in ranked(sweep) if e.first == 1 and e.row is not best]
    if not peers:
        return [words]
    verb = "do" if peers[1:] else "does"
    return [words, f"{capitalised(listed(peers, _MOST_NAMED))} {verb} about as well."]


def _curve(sweep: Sweep, rows: list[SweepRow]) -> list[str]:
    ends = rows[:1] + rows[1:][-1:]
    return [f"At {row.label}: {_priced(sweep, row)}." for row in ends]


def _priced(sweep: Sweep, row: SweepRow) -> str:
    return f"{megawatt_hours(row.unserved_mwh or 0)} unserved ({lower_first(effect(sweep, row))})"
