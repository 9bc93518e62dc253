"""A sweep in a planner's words, the same on the page, in the terminal and in reports."""

import math

from ppsr_core.case.clock import clock, clock_minutes
from ppsr_core.case.model import Case
from ppsr_core.case.rules import rules_in_force
from ppsr_core.case.wording import (
    capitalised,
    counted,
    listed,
    lower_first,
    megawatt_hours,
    megawatts,
)
from ppsr_core.plan.headline import headline
from ppsr_core.plan.result import Status
from ppsr_core.sweeps import load_wording
from ppsr_core.sweeps.figures import figure_of, figure_range
from ppsr_core.sweeps.model import State, Sweep, SweepRow, Topic
from ppsr_core.sweeps.ranking import (
    Effect,
    Ranked,
    delay_range,
    effect_of,
    helps_none,
    is_answered,
    ranked,
)
from ppsr_core.sweeps.run import is_unfinished, repeats_left

SUBJECT_HEADINGS = {
    Topic.BLACK_START: "Lost",
    Topic.LINE: "Lost",
    Topic.STEP: "Step",
    Topic.SITE: "Site",
    Topic.SIZE: "Size",
    Topic.BALANCE: "Balance limit",
}


def table(sweep: Sweep) -> tuple[list[str], list[list[str]]]:
    """Headings, and a line of text cells for each row in the order of `ranked`."""
    lines = [cells(sweep, entry) for entry in ranked(sweep)]
    return list(lines[0]) if lines else [], [list(line.values()) for line in lines]


def cells(sweep: Sweep, entry: Ranked) -> dict[str, str]:
    row = entry.row
    found = {} if sweep.topic.is_curve else {"Rank": entry.place}
    found[SUBJECT_HEADINGS[sweep.topic]] = row.label
    if row.due_minute is not None:
        found["Due"] = clock_minutes(row.due_minute)
    found["Effect"] = effect(sweep, row)
    for heading, figure in figures(sweep, row).items():
        found[heading] = "" if figure is None else amount(sweep, figure)
    if sweep.to_full_load:
        times = load_wording.milestone_times(row.load_figures)
        # A step's name and time take the room of the others.
        found |= {"90% back": times["90% back"]} if row.failure else times
    elif sweep.topic is Topic.SITE:
        found["Spare"] = "" if row.spare_mw is None else megawatts(row.spare_mw)
    return found | {"Note": note(sweep, row)}


def figures(sweep: Sweep, row: SweepRow) -> dict[str, float | None]:
    """The figure of the row's plan and its bound, each under its heading."""
    is_bounded = is_answered(row) and row.status is not Status.INFEASIBLE
    bound = figure_range(row)[0] if is_bounded else None
    if sweep.to_full_load:
        return {"Unserved": figure_of(row), "No less than": bound and load_wording.floor(bound)}
    return {"Best plan": figure_of(row), "No sooner than": bound}


def amount(sweep: Sweep, figure: float) -> str:
    return megawatt_hours(figure) if sweep.to_full_load else clock(int(figure))


def measure(sweep: Sweep) -> str:
    return "Unserved energy" if sweep.to_full_load else "Last start"


def harm(row: SweepRow) -> str:
    """What befalls the grid in a row of losses: 'Losing line 4-5', 'Closing line 4-5 fails'."""
    return f"{capitalised(row.label)} fails" if row.failure else f"Losing {row.label}"


def effect(sweep: Sweep, row: SweepRow) -> str:
    """The row against the base: '10 min later', 'No change', 'Up to 5 min sooner'."""
    if not is_answered(row):
        return ""
    if row.status is Status.INFEASIBLE:
        strands = row.state is State.STRANDS and row.stranded
        return f"Strands {counted(len(row.stranded), 'unit')}" if strands else "No plan exists"
    if not row.units_missed:
        return _against_base(sweep, row)
    parts = [f"leaves out {counted(len(row.stranded), 'unit')}"] * bool(row.stranded)
    parts += [f"makes {counted(len(row.late), 'unit')} late"] * bool(row.late)
    if (delays := delay_range(sweep, row)) and delays[1] > 0:
        parts.append(_against_base(sweep, row).lower())
    return capitalised("; ".join(parts))


def _against_base(sweep: Sweep, row: SweepRow) -> str:
    if sweep.matches_base(row) and row.status is not Status.OPTIMAL:
        return "As fast as the base plan"
    if (delays := delay_range(sweep, row)) is None:
        return "No plan found" if row.restoration_time is None else "Has a plan"
    if sweep.to_full_load:
        return load_wording.effect(sweep, row)
    least, most = delays
    if row.failure and not most:
        return "No delay"
    if most < math.inf and row.lower_bound <= 1 < (row.restoration_time or 0):
        # With no proof at all, the far end of the range says nothing.
        if most < 0:
            return f"At least {clock(int(-most))} sooner"
        return f"At most {clock(int(most))} later" if most else "No later"
    if most < math.inf:
        return _shift(int(least), int(most))
    if least > 0:
        return f"At least {clock(int(least))} later"
    if row.state is State.SKIPPED:
        return f"At best {clock(int(-least))} sooner" if least else "No sooner"
    return "No plan found"


def note(sweep: Sweep, row: SweepRow) -> str:
    paths = "paths of units {} lapse" if row.lapsed[1:] else "path of unit {} lapses"
    parts = [f"The approved {paths.format(listed(row.lapsed))}"] * bool(row.lapsed)
    missed = (("Left out", row.stranded), ("Late", row.late)) if row.units_missed else ()
    parts += [load_wording.units_note(words, names) for words, names in missed if names]
    return ". ".join([*parts, _state_note(sweep, row)]).strip()


def _state_note(sweep: Sweep, row: SweepRow) -> str:
    if row.load_figures and is_answered(row):
        return load_wording.note(sweep, row, row.load_figures)
    if row.failure and row.state is State.STANDS:
        return "A replan ends no later than the plan"
    if row.failure and row.is_open and not row.has_had(sweep.time_limit):
        return "Not proven, and only a first replan"
    if row.state is State.SOLVED and row.status is Status.OPTIMAL:
        return "A new plan, proven fastest" if sweep.topic.is_loss else "Proven fastest"
    if margin := row.open_margin_mw:
        return f"Unproven: {clock(1)} sooner would need {megawatts(margin)} more"
    if row.state is State.SOLVED and row.status is not Status.INFEASIBLE:
        is_bases = sweep.matches_base(row)
        return (
            "The base is not proven fastest either" if is_bases else "Time ran out before a proof"
        )
    openings = {
        State.WAITING: "Not solved yet",
        State.STANDS: "The base plan still stands",
        State.SKIPPED: "Skipped: its bound shows that it cannot win",
        State.FAILED: f"Failed: {row.error}",
    }
    return openings.get(row.state, row.reason)


def rules_of(case: Case) -> str:
    """`case` is the sweep's base."""
    return listed(rules_in_force(case)) or "the paper's rules"


def base_line(sweep: Sweep, study_case: Case) -> str:
    case = sweep.base_case(study_case)
    # To full load, a sweep often finds a better plan than its scenario has.
    lead = "The sweep's best plan for the base" if sweep.to_full_load else "Base"
    lead = "The plan that is followed" if sweep.topic is Topic.STEP else lead
    base = f"{lead}: {headline(sweep.base, case)}" if sweep.base else "The base is not solved yet"
    return f"Planned under {rules_of(case)}. {base}"


def summary(sweep: Sweep) -> str:
    """What the sweep found, in a few sentences."""
    entries = ranked(sweep)
    rows = [entry.row for entry in entries if is_answered(entry.row)]
    sentences = _without_plans(sweep, rows)
    if sweep.topic is Topic.STEP:
        sentences += _steps(sweep, rows)
    elif sweep.to_full_load:
        sentences += load_wording.findings(sweep, rows)
    else:
        tell = _losses if sweep.topic.is_loss else _curve if sweep.topic.is_curve else _sites
        sentences += [*tell(sweep, rows), *_open_bounds(sweep, rows)]
    if any(entry.by_margin for entry in entries):
        sentences.append(
            "Those with the same bounds are ranked by the MW that a faster plan lacks, "
            "and that order is unproven."
        )
    if failed := sum(row.state is State.FAILED for row in sweep.rows):
        sentences.append(f"{counted(failed, 'scenario')} failed.")
    if sweep.waiting:
        sentences.append(f"Not solved yet: {sweep.waiting:,} of {len(sweep.rows):,}.")
    elif is_unfinished(sweep):
        sentences.append(f"{capitalised(_leaders(sweep))} have yet to get the whole time limit.")
    return " ".join(sentences)


def _leaders(sweep: Sweep) -> str:
    return "the costliest open steps" if sweep.topic is Topic.STEP else "the best open sites"


def _shift(least: int, most: int) -> str:
    if least == most == 0:
        return "No change"
    if least < 0 < most:
        return f"From {clock(-least)} sooner to {clock(most)} later"
    near, far = sorted((abs(least), abs(most)))
    way = "later" if most > 0 else "sooner"
    if near == far:
        return f"{clock(far)} {way}"
    return f"{clock(near)} to {clock(far)} {way}" if near else f"Up to {clock(far)} {way}"


def _without_plans(sweep: Sweep, rows: list[SweepRow]) -> list[str]:
    fatal = [row for row in rows if row.status is Status.INFEASIBLE]
    if sweep.topic is Topic.SITE:
        has_none = rows and all(row.restoration_time is None for row in rows)
        return ["No site solved so far gives a plan."] if has_none else []
    if sweep.topic.is_curve:
        return [f"No plan exists at {fatal[-1].label} or less."] if fatal else []
    if sweep.base and sweep.base.status is Status.INFEASIBLE:
        return [f"There is no plan even before a loss. {sweep.base.reason}"]
    names = listed((row.label for row in fatal), most=3)
    one, several = ("failure", "failures") if sweep.topic is Topic.STEP else ("loss", "losses")
    lead = counted(len(fatal), f"{one} leaves", f"{several} leave")
    return [f"{lead} no plan: {names}."] if fatal else []


def _steps(sweep: Sweep, rows: list[SweepRow]) -> list[str]:
    effects = [effect_of(sweep, row) for row in rows]
    costly = [row for row, found in zip(rows, effects, strict=True) if found is Effect.LATER]
    sentences = [
        f"The costliest failure found is that of {row.label}, due at "
        f"{clock_minutes(row.due_minute or 0)}: {lower_first(effect(sweep, row))}."
        for row in costly[:1]
    ]
    if harmless := effects.count(Effect.SAME):
        total = counted(len(sweep.rows), "step")
        sentences.append(f"A replan makes up for {harmless:,} of {total} at no cost.")
    if unproven := sum(row.is_open for row in rows):
        sentences.append(f"A better replan may exist for {counted(unproven, 'step')}.")
    return sentences


def _losses(sweep: Sweep, rows: list[SweepRow]) -> list[str]:
    missing = [row.label for row in rows if row.units_missed]
    lead = counted(len(missing), "loss leaves", "losses leave")
    sentences = [f"{lead} units out or late: {listed(missing, most=3)}."] * bool(missing)
    survivable = (r for r in rows if r.status is not Status.INFEASIBLE and not r.units_missed)
    delays = [(row, found) for row in survivable if (found := delay_range(sweep, row))]
    if delays and delays[0][1][0] > 0:
        worst, (least, _) = delays[0]
        certain = all(most <= least for _, (_, most) in delays[1:])
        lead = (
            "The longest delay"
            if certain and len(rows) == len(sweep.rows)
            else "The longest proven delay"
        )
        peers = [row.label for row, found in delays if found == delays[0][1]]
        names = worst.label if len(peers) == 1 else f"any one of {listed(peers, most=3)}"
        sentences.append(f"{lead} comes from losing {names}: {effect(sweep, worst).lower()}.")
    total = counted(len(sweep.rows), "loss", "losses")
    if harmless := sum(most <= 0 or sweep.matches_base(row) for row, (_, most) in delays):
        stands = sum(row.state is State.STANDS for row in rows)
        standing = f"; in {stands:,} the base plan still stands" if stands else ""
        sentences.append(f"There is no delay in {harmless:,} of {total}{standing}.")
    return sentences


def _sites(sweep: Sweep, rows: list[SweepRow]) -> list[str]:
    if not rows or (best := rows[0]).restoration_time is None:
        return []
    if helps_none(sweep):
        return ["No site gave a faster plan than the base has."]
    equals = [row for row in rows if row.restoration_time == best.restoration_time]
    unproven = [row for row in rows if figure_range(row)[0] < best.restoration_time]
    is_sure = len(rows) == len(sweep.rows) and (not unproven or unproven == equals == [best])
    found, ending = (
        "" if is_sure else " found",
        f"everything started by {clock(best.restoration_time)}",
    )
    if len(equals) == 1:
        sentences = [
            f"The best site{found} is {best.label}: {ending} ({effect(sweep, best).lower()})."
        ]
    else:
        names = listed((row.label for row in equals), most=4)
        surest = max(equals, key=lambda row: row.lower_bound)
        saving = effect(sweep, surest).lower()
        sentences = [f"The best sites{found} are equal: {names}, each with {ending} ({saving})."]
    return sentences


def _curve(sweep: Sweep, rows: list[SweepRow]) -> list[str]:
    times = [(row.restoration_time, row) for row in rows if row.restoration_time is not None]
    sentences = []
    if times:
        time, row = min(times, key=lambda pair: pair[0])
        sentences.append(f"From {row.label} up, everything can be started by {clock(time)}.")
        if (slowest := times[0][0]) > time:
            sentences.append(f"At {times[0][1].label}, the best plan takes {clock(slowest)}.")
    return sentences


def _open_bounds(sweep: Sweep, rows: list[SweepRow]) -> list[str]:
    count = sum(row.is_open and not sweep.matches_base(row) for row in rows)
    return [f"The fastest time is not proven in {counted(count, 'scenario')}."] if count else []


def done_line(sweep: Sweep) -> str:
    return f"{len(sweep.rows) - sweep.waiting:,} of {counted(len(sweep.rows), 'scenario')} done"


def progress_line(sweep: Sweep, seconds_left: float | None) -> str:
    if sweep.base is None or sweep.base.stopped:
        return "Solving the base scenario first"
    if repeats_left(sweep) and sweep.waiting == len(sweep.rows):
        return "Solving the base with other seeds, to measure the noise of the search"
    done = done_line(sweep)
    if not seconds_left:
        return done
    if not sweep.waiting:
        done += f"; giving {_leaders(sweep)} longer"
    seconds = math.ceil(seconds_left)
    return f"{done}, about {f'{seconds} s' if seconds < 100 else f'{round(seconds / 60)} min'} left"
