"""A drill's meters, and the side panel that lists the steps which are open to the trainee."""

from collections.abc import Iterator
from typing import Any

from dash import html

from dashboard.shell.commands import REPEATS, action, adding_form, choice, field
from dashboard.shell.widgets import aria, data, swatch, table
from dashboard.views.train import commands, drill_commands, play
from dashboard.views.train.drill_session import DrillView
from ppsr_core.case.clock import MINUTES_PER_PERIOD, clock, clock_minutes
from ppsr_core.case.model import Case, Kind, Line, Unit, VoltageLimits
from ppsr_core.case.wording import capitalised, counted, megawatts
from ppsr_core.training.drill.attempt import DrillAttempt
from ppsr_core.training.drill.meters import LineMeter, SystemMeter, line_meter
from ppsr_core.training.drill.moves import CloseLine, SwitchShunt
from ppsr_core.training.drill.words import bus_words, megavars, step_words, unit_words
from ppsr_reports.palette import island_colours

_VERBS = {"energises": "Close", "loop": "Close loop", "tie": "Synchronise"}
_LOG_ENTRIES = 40


def open_lines(attempt: DrillAttempt) -> dict[str, LineMeter]:
    """Those with a live end, in the order in which they came to have one.

    One that has just closed stays for its period, so that no row moves up under the pointer.
    """
    now, lines_at = attempt.situation, attempt.case.lines_at
    names = dict.fromkeys(line.id for bus in now.live for line in lines_at.get(bus, ()))
    wanted = (name for name in names if name not in now.closed or CloseLine(name) in attempt.steps)
    return {name: line_meter(attempt.position, name) for name in wanted}


def closable(attempt: DrillAttempt, lines: dict[str, LineMeter]) -> list[str]:
    """The clock and the pace allow these. They need not be safe."""
    spent = {bus for meter in attempt.meters if not meter.closings_left for bus in meter.buses}
    able = attempt.situation.live.keys() - spent
    due = (n for n, m in lines.items() if m.state in _VERBS and (m.ready or 0) <= attempt.minute)
    return [
        x.id for x in map(attempt.case.line_by_id.__getitem__, due) if able & {x.source, x.target}
    ]


def island_of_system(attempt: DrillAttempt, system: str) -> str:
    """One that an event has split off has the colour of the island that it was in."""
    return system if system in attempt.case.black_starts else attempt.plan.island_of[system]


def meters(attempt: DrillAttempt) -> Any:
    if not attempt.meters:
        return html.P("Nothing is live. Run the clock until a black-start unit has power.")
    limits = attempt.case.voltage
    titles = ["System", *["Voltage"] * bool(limits), "MW in hand", *["Mvar in hand"] * bool(limits)]
    rows = (_meter_row(attempt, meter) for meter in attempt.meters)
    return table([*titles, "Largest safe block", "Closings left"], rows)


def _meter_row(attempt: DrillAttempt, meter: SystemMeter) -> Iterator[Any]:
    colour = island_colours(attempt.case)[island_of_system(attempt, meter.name)]
    limits = attempt.case.voltage
    yield _two([swatch(colour), f"System {meter.name}"], counted(len(meter.buses), "bus", "buses"))
    if limits:
        yield _voltage(meter, limits)
    yield _two(megawatts(meter.spare_mw), f"{megawatts(meter.served_mw)} served")
    if limits:
        absorb, give = megavars(meter.absorb_mvar or 0), megavars(meter.give_mvar or 0)
        yield _two(f"{absorb} to absorb", f"{give} to give")
    yield _two(
        megawatts(meter.safe_mw), f"at bus {meter.safe_bus}" if meter.safe_bus else "for now"
    )
    yield _two(meter.closings_left, "in these 5 min")


def _voltage(meter: SystemMeter, limits: VoltageLimits) -> list[Any]:
    """The gauge is as wide as the band, and its bar runs from the lowest bus to the highest."""
    if meter.lowest is None or meter.highest is None:
        return []
    ends, band = (meter.lowest[0], meter.highest[0]), limits.highest_pu - limits.lowest_pu
    low, high = (min(max((pu - limits.lowest_pu) / band, 0), 1) for pu in ends)
    bar = html.Span(html.I(style={"left": f"{low:.1%}", "right": f"{1 - high:.1%}"}))
    where = f"Lowest at bus {meter.lowest[1]}, highest at bus {meter.highest[1]}"
    gauge: list[Any] = [f"{limits.lowest_pu:g}", bar, f"{limits.highest_pu:g}"]
    text = " to ".join(dict.fromkeys(f"{pu:.3f}" for pu in ends))
    return [html.B(f"{text} pu", title=where), html.Div(gauge, className="train-gauge")]


def _two(first: Any, second: str) -> list[Any]:
    return [html.B(first), html.Small(second, className="muted")]


def panel(
    view: DrillView, lines: dict[str, LineMeter], rules: list[str], is_idle: bool
) -> play.Panel:
    attempt, score = view.attempt, view.attempt.score
    served = f"{megawatts(score.served_mw)} of {megawatts(score.load_mw)} served"
    top: list[Any] = [play.clock_row(attempt.period, served, is_idle)]
    if view.exercise.routine_help:
        text, title = "Leave routine pick-ups to the computer", "It makes them as the clock runs on"
        top.append(commands.switch(text, view.saved.routine, commands.train_routine, title))
    loads, ready = list(_load_rows(attempt)), closable(attempt, lines)
    line_rows = [
        _line_row(attempt, attempt.case.line_by_id[name], meter, name in ready)
        for name, meter in lines.items()
        if meter.state != "dead"
    ]
    log = [
        html.Li([html.B(clock_minutes(at)), text])
        for at, text in attempt.log[: -_LOG_ENTRIES - 1 : -1]
    ]
    return top, [
        _group("Lines", line_rows),
        _group("Units and critical loads", list(_unit_rows(attempt))),
        _group("Load", loads, _block_form(attempt.case, ready) if loads or ready else None),
        _group("Shunts", list(_shunt_rows(attempt))),
        html.Details([html.Summary("Log"), html.Ul(log, id="train-log")], hidden=not log),
        play.briefing(view.exercise, rules),
    ]


def _block_form(case: Case, ready: list[str]) -> html.Form:
    lines = {"": "No line", **{name: case.line_by_id[name].short_label for name in ready}}
    fields = (
        field("block_mw", "Your own block (MW)"),
        field("bus", "At bus"),
        choice("line", "While closing", lines),
    )
    return adding_form("train-block", "Pick up", drill_commands.drill_pick_up, *fields)


def _group(title: str, rows: list[html.Li], form: html.Form | None = None) -> html.Div:
    """It has an id so that the keyboard keeps its place within it."""
    parts = [html.H3(title), html.Ul(rows), form] if rows or form else []
    return html.Div(parts, id=f"train-{title.split()[0].lower()}-steps", className="train-steps")


def _row(name: str, about: str, *controls: Any, **place: str) -> html.Li:
    """assets/train/drill.js finds a row by the `line` or the `bus` that is clicked."""
    return html.Li([html.Div(_two(name, about), className="grow"), *controls], **data(**place))


def _line_row(attempt: DrillAttempt, line: Line, meter: LineMeter, is_ready: bool) -> html.Li:
    case, label = attempt.case, capitalised(line.label)
    if meter.state == "out":
        return _row(label, _out_words(meter.ready), line=line.id)
    if meter.state == "closed":
        return _row(label, "Closed", line=line.id)
    facts, place = [], {"line": line.id}
    if meter.state == "energises":
        far = line.target if line.source in attempt.situation.live else line.source
        if not case.is_star_point(far):
            label, place = f"{label} to {bus_words(case, far)}", place | {"bus": far}
        if case.voltage and line.branch and line.branch.given_mvar >= 0.05:
            facts.append(f"gives {megavars(line.branch.given_mvar)}")
    elif meter.across:
        is_tie = meter.state == "tie"
        facts.append(
            f"{meter.across.pu:.3f} pu across" if is_tie else f"{meter.across.degrees:.0f}° across"
        )
    if not is_ready:
        soonest = max(meter.ready or 0, attempt.minute + MINUTES_PER_PERIOD)
        facts.append(f"can close at {clock_minutes(soonest)}")
    verb = _VERBS[meter.state]
    named = aria(label=f"{verb}: {line.label}")
    close = action(
        verb, drill_commands.drill_close, disabled=not is_ready, values={"line": line.id}, **named
    )
    return _row(label, capitalised(", ".join(facts)), close, **place)


def _unit_rows(attempt: DrillAttempt) -> Iterator[html.Li]:
    """Those on live buses, until there is no more to watch."""
    case, now = attempt.case, attempt.situation
    units = (u for u in case.active_units if u.bus in now.live and u.kind is not Kind.BLACK_START)
    for unit in sorted(units, key=lambda unit: now.live[unit.bus]):
        name, is_load = _unit_title(case, unit), unit.kind is Kind.CRITICAL_LOAD
        if start := now.started.get(unit.id):
            until = f" until {clock(start.cranked)}" if attempt.period < start.cranked else ""
            if attempt.period <= start.at_full_output:
                yield _row(name, start.phase_in(attempt.period) + until, bus=unit.bus)
        elif (back := case.back_at(unit)) > attempt.minute:
            yield _row(name, _out_words(back), bus=unit.bus)
        else:
            verb = "Serve" if is_load else "Start"
            named = aria(label=f"{verb} the {unit.label}")
            button = action(verb, drill_commands.drill_start, values={"unit": unit.id}, **named)
            yield _row(name, _needs(case, unit), button, bus=unit.bus)


def _unit_title(case: Case, unit: Unit) -> str:
    if unit.name:
        return f"{unit.name} (bus {unit.bus})"
    return capitalised(unit_words(case, unit.id).removeprefix("the "))


def _needs(case: Case, unit: Unit) -> str:
    words = f"needs {megawatts(case.with_reserve.unit_by_id[unit.id].draw_mw)}"
    if unit.kind is Kind.CRITICAL_LOAD:
        words = f"critical load, {words}"
    else:
        words += f" for {clock(unit.cranking_periods)}, then gives {megawatts(unit.capacity_mw)}"
    ends = ("from", unit.earliest if (unit.earliest or 1) > 1 else None), ("by", unit.latest)
    return capitalised(words) + "".join(f"; start {word} {clock(at)}" for word, at in ends if at)


def _load_rows(attempt: DrillAttempt) -> Iterator[html.Li]:
    case = attempt.case
    for bus in attempt.situation.live:
        if left := attempt.position.left_mw(bus):
            named = aria(label=f"Pick up a safe block at bus {bus}")
            button = action(
                "Pick up a safe block",
                drill_commands.drill_pick_up_safely,
                values={"bus": bus},
                **named,
                **REPEATS,
            )
            about = f"{megawatts(left)} of {megawatts(case.ordinary_mw[bus])} still off"
            yield _row(capitalised(bus_words(case, bus)), about, button, bus=bus)


def _shunt_rows(attempt: DrillAttempt) -> Iterator[html.Li]:
    """Also one line ahead of the live buses, since a reactor must come on with its line."""
    case, live = attempt.case, attempt.situation.live
    for bus, shunts in case.shunts_at.items() if case.voltage else ():
        is_near = bus in live or any(each in live for each in case.neighbours.get(bus, ()))
        for name, shunt in shunts.items() if is_near else ():
            steps = attempt.position.orders.steps.get(name, 0)
            kind, verb = ("Reactor", "Absorbs") if shunt.mvar < 0 else ("Capacitor", "Gives")
            about = f"{verb} {megavars(abs(shunt.mvar))}"
            about += (
                f" a step, with {steps} of {shunt.steps} in"
                if shunt.steps > 1
                else f", and is {'in' if steps else 'out'}"
            )
            buttons = (
                action(
                    f"Switch {word}",
                    drill_commands.drill_shunt,
                    values={"shunt": name, "steps": wanted},
                    **aria(label=capitalised(step_words(case, SwitchShunt(name, wanted)))),
                )
                for word, wanted in (("out", steps - 1), ("in", steps + 1))
                if 0 <= wanted <= shunt.steps
            )
            yield _row(f"{kind} at {bus_words(case, bus)}", about, *buttons, bus=bus)


def _out_words(back: float | None) -> str:
    return "Out of service" + (
        f" until {clock_minutes(back)}" if back and back < float("inf") else ""
    )
