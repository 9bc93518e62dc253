"""The operating rules in force, and the forms that set them."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from dash import Dash, html

from dashboard.server.workspace import Workspace
from dashboard.shell.commands import Fields, accept, choice, field, form, icon_command
from dashboard.views.plan.changes import meant, rounded
from dashboard.views.plan.equipment import unit_named
from dashboard.views.plan.selection import link
from ppsr_core.case import rules
from ppsr_core.case.checks import missing_electrical_data
from ppsr_core.case.clock import MINUTES_PER_PERIOD, clock, periods_up
from ppsr_core.case.errors import InputError, Problem
from ppsr_core.case.events import why_rules_are_fixed
from ppsr_core.case.full_load_figures import FIGURES
from ppsr_core.case.model import Case, FullLoadRules, Line, Unit, VoltageLimits
from ppsr_core.case.wording import capitalised, figure

_FIGURES = {
    "lowest_pu": "Lowest (pu)",
    "highest_pu": "Highest (pu)",
    "min_mvar_per_mw": "Least Mvar per MW",
    "max_mvar_per_mw": "Most Mvar per MW",
}
_ASSUMED = "These figures are assumed. They come from no standard, and not from this grid."


def set_switching_time(workspace: Workspace, fields: Fields) -> None:
    case, name = workspace.snapshot().case, fields.text("line") or None
    current = case.line_by_id[name].switching_minutes if name in case.line_by_id else None
    current = current if name else case.switching_minutes
    minutes = (fields.minutes if current is None else fields.optional_minutes)("minutes")
    if minutes != current:
        workspace.apply(rules.SetSwitchingTime(minutes, name))


def set_reserve(workspace: Workspace, fields: Fields) -> None:
    current = workspace.snapshot().case.reserve_percent
    percent = (fields.optional_number if current else fields.number)("percent") or 0.0
    if percent != current:
        workspace.apply(rules.SetReserve(percent))


def set_voltage_rule(workspace: Workspace, fields: Fields) -> None:
    current = workspace.snapshot().case.voltage
    figures: dict[str, Any] = {name: fields.signed_number(name) for name in _FIGURES}
    limits = replace(current or VoltageLimits(), **figures, ratings=fields.text("ratings") == "on")
    if not 0.1 <= (factor := fields.number("power_factor")) <= 1:
        raise InputError(Problem("The power factor must be from 0.1 to 1.", "power_factor"))
    if factor != _shown_factor(limits):
        limits = replace(limits, drawn_mvar_per_mw=math.tan(math.acos(factor)))
    if limits != current:
        workspace.apply(rules.SetVoltageRule(limits))


def clear_voltage_rule(workspace: Workspace, fields: Fields) -> None:
    if workspace.snapshot().case.voltage:
        workspace.apply(rules.SetVoltageRule(None))


def set_mvar_limits(workspace: Workspace, fields: Fields) -> None:
    unit = unit_named(workspace.snapshot().case, fields.required("unit"))
    ends = (
        meant(fields.signed_number(end), getattr(unit, end)) if fields.text(end) else None
        for end in ("min_mvar", "max_mvar")
    )
    if (limits := tuple(ends)) != (unit.min_mvar, unit.max_mvar):
        workspace.apply(rules.SetMvarLimits(unit.id, limits[0], limits[1]))


def set_full_load(workspace: Workspace, fields: Fields) -> None:
    figures = FullLoadRules(**{name: _typed_figure(fields, name) for name in FIGURES})
    if figures != workspace.snapshot().case.full_load:
        workspace.apply(rules.SetFullLoad(figures))


def clear_full_load(workspace: Workspace, fields: Fields) -> None:
    if workspace.snapshot().case.full_load:
        workspace.apply(rules.SetFullLoad(None))


def _typed_figure(fields: Fields, name: str) -> Any:
    """The page speaks in minutes, where the rule counts periods."""
    each = FIGURES[name]
    if name.endswith("_periods"):
        if not each.least <= (periods := periods_up(fields.minutes(name))) <= each.most:
            allowed = f"from {clock(int(each.least))} to {clock(int(each.most))}"
            raise InputError(Problem(f"The {each.label} must be {allowed}.", name))
        return periods
    if name.endswith("_minutes"):
        return fields.minutes(name)
    return fields.whole_number(name) if each.is_whole else fields.number(name)


def register(app: Dash) -> None:
    accept(app, set_switching_time, set_reserve, set_mvar_limits)
    accept(app, set_voltage_rule, clear_voltage_rule, set_full_load, clear_full_load)


def entries(case: Case) -> Iterator[tuple[Any, str, html.Button]]:
    if (minutes := case.switching_minutes) is not None:
        name = _named("Switching", minutes == rules.USUAL_SWITCHING_MINUTES)
        clear = icon_command("close", "Clear the switching time", set_switching_time)
        yield name, f"{figure(minutes)} min", clear
    if case.reserve_percent:
        clear = icon_command("close", "Keep no reserve", set_reserve)
        yield "Reserve", f"{figure(case.reserve_percent)}%", clear
    if limits := case.voltage:
        clear = icon_command("close", "Turn the voltage rule off", clear_voltage_rule)
        band = f"{figure(limits.lowest_pu)} to {figure(limits.highest_pu)}"
        yield _named("Voltage", limits == VoltageLimits()), band, clear
    if case.full_load:
        clear = icon_command("close", "Plan only to the last start", clear_full_load)
        yield _named("Full load", is_assumed=True), "", clear
    for line in case.lines:
        if minutes is not None and line.switching_minutes is not None:
            words = f"Give {line.label} the usual switching time"
            clear = icon_command("close", words, set_switching_time, line=line.id)
            yield (
                link(f"Line {line.name}", line=line.id),
                f"{figure(line.switching_minutes)} min",
                clear,
            )


def forms(case: Case) -> list[Any]:
    if why := why_rules_are_fixed(case):
        return [html.P(why, className="hint")]
    minutes = field("minutes", "Time to close a line (min)", case.switching_minutes, "none")
    percent = field("percent", "Reserve on each draw (%)", case.reserve_percent or None, "none")
    return [
        form("set-switching", "Set", set_switching_time, minutes),
        form("set-reserve", "Set", set_reserve, percent),
        _voltage_form(case),
        *([_full_load_form(case.full_load)] if case.full_load else []),
    ]


def line_form(case: Case, line: Line) -> html.Form:
    usual = "none" if case.switching_minutes is None else f"{case.switching_minutes:g}, as for all"
    minutes = field("minutes", "Time to close it (min)", line.switching_minutes, usual)
    return form("line-switching", "Set", set_switching_time, minutes, line=line.id)


def mvar_form(limits: VoltageLimits, unit: Unit, number: int) -> html.Form:
    usual = limits.mvar_range(replace(unit, min_mvar=None, max_mvar=None))
    least = field("min_mvar", "Least Mvar", rounded(unit.min_mvar), f"{usual[0]:.1f}")
    most = field("max_mvar", "Most Mvar", rounded(unit.max_mvar), f"{usual[1]:.1f}")
    return form(f"unit-mvar-{number}", "Set", set_mvar_limits, least, most, unit=unit.id)


def _voltage_form(case: Case) -> Any:
    if missing := missing_electrical_data(case):
        return html.P(missing, className="hint")
    limits = case.voltage or VoltageLimits()
    fields = [
        *(field(name, label, getattr(limits, name)) for name, label in _FIGURES.items()),
        field("power_factor", "Draws' power factor", _shown_factor(limits)),
        choice(
            "ratings", "Line ratings", {"on": "On", "off": "Off"}, "on" if limits.ratings else "off"
        ),
    ]
    submit = "Apply" if case.voltage else "Turn the voltage rule on"
    title = html.H3(_named("Voltage rule", limits == VoltageLimits()))
    return html.Div(
        [title, form("set-voltage", submit, set_voltage_rule, *fields)], className="group pairs"
    )


def _full_load_form(figures: FullLoadRules) -> html.Div:
    fields = []
    for name, each in FIGURES.items():
        value, unit = getattr(figures, name), each.unit.strip()
        if name.endswith("_periods"):
            value, unit = value * MINUTES_PER_PERIOD, "min"
        fields.append(field(name, f"{capitalised(each.label)} ({unit})", value))
    title = html.H3(_named("Full-load rule", is_assumed=True))
    return html.Div(
        [title, form("set-full-load", "Apply", set_full_load, *fields)], className="group"
    )


def _shown_factor(limits: VoltageLimits) -> float:
    return round(limits.power_factor, 3)


def _named(name: str, is_assumed: bool) -> html.Span:
    badge = html.Span("assumed", className="badge assumed", title=_ASSUMED)
    return html.Span([name, " ", badge] if is_assumed else name)
