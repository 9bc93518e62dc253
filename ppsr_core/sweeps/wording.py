"""A sweep in a planner's words, the same on the page, in the terminal and in reports."""

import math

from ppsr_core.case.clock import clock
from ppsr_core.case.wording import counted, listed, megawatts
from ppsr_core.plan.headline import headline
from ppsr_core.plan.result import Status
from ppsr_core.sweeps.model import State, Sweep, SweepRow, Topic
from ppsr_core.sweeps.ranking import Ranked, delay_range, is_answered, ranked, time_range

SUBJECT_HEADINGS = {
    Topic.BLACK_START: "Lost",
    Topic.LINE: "Lost",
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
    bounded = is_answered(row) and row.status is not Status.INFEASIBLE
    found = {} if sweep.topic.is_curve else {"Rank": entry.place}
    found |= {
        SUBJECT_HEADINGS[sweep.topic]: row.label,
        "Effect": effect(sweep, row),
        "Best plan": "" if row.restoration_time is None else clock(row.restoration_time),
        "No sooner than": clock(row.lower_bound) if bounded else "",
    }
    if sweep.topic is Topic.SITE:
        found["Spare"] = "" if row.spare_mw is None else megawatts(row.spare_mw)
    return found | {"Note": note(sweep, row)}


def effect(sweep: Sweep, row: SweepRow) -> str:
    """The row against the base: '10 min later', 'No change', 'Up to 5 min sooner'."""
    if not is_answered(row):
        return ""
    if row.status is Status.INFEASIBLE:
        return f"Strands {counted(len(row.stranded), 'unit')}" if row.stranded else "No plan exists"
    if sweep.matches_base(row) and row.status is not Status.OPTIMAL:
        return "As fast as the base plan"
    if (delays := delay_range(sweep, row)) is None:
        return "No plan found" if row.restoration_time is None else "Has a plan"
    least, most = delays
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


def base_line(sweep: Sweep) -> str:
    return f"Base: {headline(sweep.base)}" if sweep.base else "The base is not solved yet"


def summary(sweep: Sweep) -> str:
    """What the sweep found, in a few sentences."""
    entries = ranked(sweep)
    rows = [entry.row for entry in entries if is_answered(entry.row)]
    if sweep.topic.is_loss:
        sentences = _losses(sweep, rows)
    else:
        sentences = _curve(sweep, rows) if sweep.topic.is_curve else _sites(sweep, rows)
    if any(entry.by_margin for entry in entries):
        sentences.append(
            "Those with the same bounds are ranked by the MW that a faster plan lacks, "
            "and that order is unproven."
        )
    if failed := sum(row.state is State.FAILED for row in sweep.rows):
        sentences.append(f"{counted(failed, 'scenario')} failed.")
    if sweep.waiting:
        sentences.append(f"Not solved yet: {sweep.waiting:,} of {len(sweep.rows):,}.")
    return " ".join(sentences)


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


def _losses(sweep: Sweep, rows: list[SweepRow]) -> list[str]:
    sentences = []
    fatal = [row for row in rows if row.status is Status.INFEASIBLE]
    if sweep.base and sweep.base.status is Status.INFEASIBLE:
        sentences.append(f"There is no plan even before a loss. {sweep.base.reason}")
    elif fatal:
        names = listed((row.label for row in fatal), most=3)
        sentences.append(f"{counted(len(fatal), 'loss leaves', 'losses leave')} no plan: {names}.")
    survivable = (row for row in rows if row.status is not Status.INFEASIBLE)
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
    return [*sentences, *_open_bounds(sweep, rows)]


def _sites(sweep: Sweep, rows: list[SweepRow]) -> list[str]:
    if not rows:
        return []
    best = rows[0]
    if best.restoration_time is None:
        return ["No site solved so far gives a plan.", *_open_bounds(sweep, rows)]
    equals = [row for row in rows if row.restoration_time == best.restoration_time]
    unproven = [row for row in rows if time_range(row)[0] < best.restoration_time]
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
    return [*sentences, *_open_bounds(sweep, rows)]


def _curve(sweep: Sweep, rows: list[SweepRow]) -> list[str]:
    times = [(row.restoration_time, row) for row in rows if row.restoration_time is not None]
    sentences = []
    if fatal := [row for row in rows if row.status is Status.INFEASIBLE]:
        sentences.append(f"No plan exists at {fatal[-1].label} or less.")
    if times:
        time, row = min(times, key=lambda pair: pair[0])
        sentences.append(f"From {row.label} up, everything can be started by {clock(time)}.")
        if (slowest := times[0][0]) > time:
            sentences.append(f"At {times[0][1].label}, the best plan takes {clock(slowest)}.")
    return [*sentences, *_open_bounds(sweep, rows)]


def _open_bounds(sweep: Sweep, rows: list[SweepRow]) -> list[str]:
    count = sum(row.is_open and not sweep.matches_base(row) for row in rows)
    return [f"The fastest time is not proven in {counted(count, 'scenario')}."] if count else []


def done_line(sweep: Sweep) -> str:
    return f"{len(sweep.rows) - sweep.waiting:,} of {counted(len(sweep.rows), 'scenario')} done"


def progress_line(sweep: Sweep, seconds_left: float | None) -> str:
    if sweep.base is None or sweep.base.stopped:
        return "Solving the base scenario first"
    done = done_line(sweep)
    if not seconds_left:
        return done
    if not sweep.waiting:
        done += "; giving the best open sites longer"
    seconds = math.ceil(seconds_left)
    return f"{done}, about {f'{seconds} s' if seconds < 100 else f'{round(seconds / 60)} min'} left"
