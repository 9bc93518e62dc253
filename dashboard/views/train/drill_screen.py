"""What a drill shows in the frame: its guiding line or alarm, its grid, and its debrief."""

from typing import Any

from dash import html

from dashboard.figures.load import load_comparison
from dashboard.figures.style import Figure
from dashboard.grid import scene
from dashboard.shell.widgets import BLANK_FIGURE, icon
from dashboard.views.train import drill_panel, play
from dashboard.views.train.drill_session import DrillView
from dashboard.views.train.play import Contents, Instruction
from ppsr_core.case.clock import clock, clock_minutes
from ppsr_core.case.rules import caveat_of
from ppsr_core.case.wording import counted, figure, listed, megawatt_hours, megawatts
from ppsr_core.plan.actions import Phase
from ppsr_core.training.drill.attempt import DrillAttempt, Incident
from ppsr_core.training.drill.debrief import Cost, DrillDebrief
from ppsr_core.training.drill.meters import LineMeter, bus_voltages
from ppsr_core.training.drill.moves import CloseLine, PickUp, StartUnit, SwitchShunt, steps_of
from ppsr_core.training.drill.words import drill_rules

_STAGES = ("Operate the grid", "Debrief")
_MARK_WORDS = {
    "candidate": "Hint",
    "cranking": "Cranking",
    "ramping": "Ramping",
    "unlit": "Dark",
    "closable": "Open, within reach",
    "alert": "Just lost",
}
# On a larger grid, a bus's name is left to its hover card.
_MOST_NAMED = 30


def contents(view: DrillView, have: str | None) -> Contents:
    attempt = view.attempt
    unsafe = "happens, and its system collapses" if attempt.allows_unsafe else "is refused"
    rules = [f"An unsafe move {unsafe}.", *drill_rules(view.exercise.case)]
    lines = {} if attempt.over else drill_panel.open_lines(attempt)
    meters = None
    if view.needs_name:
        step, panel = play.NAME_FIRST, play.name_panel(view, rules)
    elif attempt.over:
        step, panel = _verdict(view), _debrief_panel(view)
    else:
        choices = _choices(view, lines)
        step = _alarm(view.alarm) if view.alarm else _guidance(view, choices)
        panel = drill_panel.panel(view, lines, rules, is_idle=not choices)
        meters = drill_panel.meters(attempt)
    drawn = _grid_scene(view, lines, have)
    return Contents(_STAGES, attempt.over, step, panel, drawn, _chart(view), meters=meters)


def _alarm(incident: Incident) -> Instruction:
    heading = html.B(
        [icon("warning"), f"{_kind_words(incident)} at {clock_minutes(incident.minute)}"]
    )
    return Instruction([heading, html.Span(incident.text)], "alarm")


def _choices(view: DrillView, lines: dict[str, LineMeter]) -> list[str]:
    attempt, now = view.attempt, view.attempt.situation
    meter_at = {bus: meter for meter in attempt.meters for bus in meter.buses}
    can_start = any(
        unit.id not in now.started
        and unit.bus in meter_at
        and attempt.case.back_at(unit) <= attempt.minute
        and unit.draw_mw <= meter_at[unit.bus].spare_mw
        for unit in attempt.case.units_to_start
    )
    closable = {lines[name].state for name in drill_panel.closable(attempt, lines)}
    choices = {
        "close a line": bool(closable - {"tie"}),
        "synchronise": "tie" in closable,
        "start a unit": can_start,
        "pick up load": not view.saved.routine and any(meter.safe_mw for meter in attempt.meters),
    }
    return [words for words, is_open in choices.items() if is_open]


def _guidance(view: DrillView, choices: list[str]) -> Instruction:
    if choices:
        text = f"You can {listed(choices)}: click on the grid, or use the list. Then run the clock."
    elif not view.attempt.moves:
        text = "The grid is dark. Read the briefing, then run the clock until a line can close."
    elif any(meter.safe_mw for meter in view.attempt.meters):
        text = "Only pick-ups are left for now. Run the clock, and the computer makes them."
    else:
        text = (
            "Nothing more can be switched now. Press Next 5 min, or Skip ahead to your next chance."
        )
    if view.attempt.allows_unsafe:
        return Instruction([text, html.Span(" Nothing stops an unsafe move.", className="warn")])
    return Instruction(text)


def _grid_scene(view: DrillView, lines: dict[str, LineMeter], have: str | None) -> dict[str, Any]:
    attempt, now, case = view.attempt, view.attempt.situation, view.exercise.case
    hinted_buses, hinted_lines = _hinted(view)
    phases = [(start.unit.bus, start.phase_in(attempt.period)) for start in now.started.values()]
    out = [
        each for each in attempt.case.outages if (each.back or attempt.minute + 1) > attempt.minute
    ]
    lost = [] if attempt.over or not view.alarm else list(view.alarm.dark)
    if view.alarm and not attempt.over:
        lost += [
            case.unit_by_id[e.id].bus
            for e in out
            if e.what == "unit" and e.minute == view.alarm.minute
        ]
    marks = {
        "candidate": hinted_buses,
        "alert": lost,
        "unlit": [bus.id for bus in case.buses if bus.id not in now.live and bus.id not in lost],
        "cranking": [bus for bus, phase in phases if phase is Phase.CRANKING],
        "ramping": [bus for bus, phase in phases if phase is Phase.RAMPING],
    }
    line_marks = {
        "closable": drill_panel.closable(attempt, lines),
        "candidate": hinted_lines,
        "out": [
            *(x.id for x in case.lines if not x.in_service),
            *(e.id for e in out if e.what == "line"),
        ],
    }
    volts, buses = bus_voltages(attempt.position), case.buses
    notes = {bus: f"Voltage {pu:.3f} pu" for bus, pu in volts.items()}
    drawn = scene(
        case, view.exercise.positions, marks=marks, line_marks=line_marks, notes=notes, have=have
    )
    # Synchronised islands take one colour, so a black-start bus need not have its own.
    slots = [island["id"] for island in drawn["islands"]]
    slot_of = {
        s: slots.index(drill_panel.island_of_system(attempt, s)) for s in {*now.system_of.values()}
    }
    labels = [f"{bus.id} {bus.name}" for bus in buses if len(buses) <= _MOST_NAMED]
    return drawn | {
        "island": [slot_of.get(now.system_of.get(bus.id, ""), -1) for bus in case.buses],
        "lineFacts": {
            name: f"Closed at {clock_minutes(each.minute)}" for name, each in now.closed.items()
        },
        "markWords": _MARK_WORDS,
        "labels": labels,
        "isOperated": True,
    }


def _hinted(view: DrillView) -> tuple[list[str], list[str]]:
    case, hint, buses, lines = view.exercise.case, view.saved.hint, [], []
    for step in (step for move in (hint.moves if hint else ()) for step in steps_of(move)):
        match step:
            case CloseLine(line):
                lines.append(line)
            case StartUnit(unit):
                buses.append(case.unit_by_id[unit].bus)
            case PickUp(bus):
                buses.append(bus)
            case SwitchShunt(shunt):
                buses.append(case.bus_of_shunt[shunt])
    return buses, lines


def _chart(view: DrillView) -> tuple[str, Figure]:
    if (debrief := view.saved.debrief) is None:
        return "", BLANK_FIGURE
    curves = debrief.served_mw, debrief.best_served_mw
    marks = [(each.minute, _kind_words(each)) for each in view.attempt.incidents]
    title = "Your load, beside the best way found through the same surprises"
    return title, load_comparison(*curves, debrief.score.load_mw, marks)


def _kind_words(incident: Incident) -> str:
    return (
        "Collapse" if incident.collapsed else "Surprise" if incident.kind == "surprise" else "Alarm"
    )


def _verdict(view: DrillView) -> Instruction:
    attempt, debrief = view.attempt, view.saved.debrief
    done = _ending(attempt)
    if debrief is None:
        return Instruction(f"{done} Your debrief comes next.")
    if debrief.decisions:
        return Instruction(f"{done} See on the right which decisions cost most, then try again.")
    return Instruction(done, "good" if attempt.finished else "plain")


def _ending(attempt: DrillAttempt) -> str:
    score, when = attempt.score, clock(attempt.period)
    served = f"{megawatts(score.served_mw)} of {megawatts(score.load_mw)}"
    if is_all := megawatts(score.served_mw) == megawatts(score.load_mw) and score.finished:
        served = f"all {megawatts(score.load_mw)}"
    fell = f", after {counted(score.collapses, 'collapse')}" if score.collapses else ""
    if score.finished:
        rest = "" if is_all else " The drill ends, as no more can be served."
        return f"You served {served} by {when}{fell}.{rest}"
    return f"You stopped at {when} with {served} served{fell}."


def _debrief_panel(view: DrillView) -> play.Panel:
    if (debrief := view.saved.debrief) is None:
        return play.debrief_to_come(view)
    score, rules = debrief.score, view.exercise.case.full_load
    assert rules is not None
    figures = (
        ("Your time", clock_minutes(score.minute) if score.finished else "not finished"),
        ("You left unserved", megawatt_hours(score.weighted_mwh)),
        ("Best found", megawatt_hours(debrief.best_mwh)),
    )
    basis = (
        f"Energy counts over the first {clock(rules.counted_periods)}, and that of a critical load "
        f"{figure(rules.critical_weight)} times. Each cost compares the best ways on that were "
        "found from what was known at the time, and none is proven."
    )
    rest = [
        html.Div(_findings(debrief), id="train-findings", className="stack"),
        html.Small(basis, className="muted"),
        *play.debrief_foot(view, caveat_of(view.exercise.case)),
    ]
    went_well = score.finished and not debrief.decisions
    return [play.tiles(figures), play.ways_on(view, went_well, not went_well)], rest


def _findings(debrief: DrillDebrief) -> list[Any]:
    found: list[Any] = [
        _cost(
            "A further costly decision" if place else "The decision that cost most",
            each,
            "train-setback",
        )
        for place, each in enumerate(debrief.decisions)
    ]
    if not debrief.is_whole:
        found.append(html.P("Time ran out before every decision was judged.", className="warn"))
    elif not found:
        found.append(
            html.P("No single decision of yours was found to cost much.", className="good")
        )
    surprises = (
        _cost(f"Not your fault, at {clock_minutes(each.minute)}", each, "train-surprise")
        for each in debrief.surprises
    )
    return [*found, *surprises]


def _cost(title: str, cost: Cost, look: str) -> html.Div:
    amount = f": {megawatt_hours(cost.mwh)}" if cost.mwh else ""
    return html.Div(
        [html.H3(title + amount), html.P(f"{cost.text} {cost.better}".strip())], className=look
    )
