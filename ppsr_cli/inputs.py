"""From CASE and its flags to a study, the same for every command."""

import inspect
import re
import sys
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import wraps
from pathlib import Path
from typing import Annotated, Any, get_args

import typer

from ppsr_core.case.clock import minutes_in
from ppsr_core.case.edits import ApprovePath, CountBlackStartBus, Edit, SetBalanceLimit
from ppsr_core.case.errors import InputError
from ppsr_core.case.events import AddNeighbour, SetDamage, SetSurvivors
from ppsr_core.case.full_load_figures import FIGURES
from ppsr_core.case.ids import bus_called, find, line_called
from ppsr_core.case.model import Case, FullLoadRules, Outage, VoltageLimits
from ppsr_core.case.rules import SetFullLoad, SetReserve, SetSwitchingTime, SetVoltageRule
from ppsr_core.files.builtin import TITLES, builtin_case
from ppsr_core.files.reading.formats import GRID_TITLES
from ppsr_core.plan.switching import lines_called
from ppsr_core.scenarios.changes import switched
from ppsr_core.scenarios.study import Study


def _flag(name: str, metavar: str | None, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text, rich_help_panel="Input")


def _rule(name: str, metavar: str | None, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text, rich_help_panel="Operating rules")


def _blackout(name: str, metavar: str, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text, rich_help_panel="Partial blackout")


FORMATS = f"{GRID_TITLES}, or tables or their folder"
_CASE = f"A grid ({FORMATS}), a saved study, or: {', '.join(TITLES)}."
_UNITS = "A table of black-start units, generators and critical loads."
_ISLANDS = "A split of your own: each bus and its island."
_APPROVE = "A unit's approved path: its buses or its lines, from a black-start bus. Repeatable."
_SURVIVED = "The buses that stayed live, with their units running and their load served."
_TIE = "A neighbour's tie to that bus, with its limit and the minute it is there from. Repeatable."
_DAMAGED = "A line, or unit:ID@BACK, that is out of service until that minute. Repeatable."
_COORDINATES = "A table of each bus's latitude and longitude."
_BALANCE = "The most that an island's generation and load may differ."
_COUNT = "Count the generation and load of the black-start bus itself in a balance limit."
_SWITCHING = "The minutes that it takes to close each line. The plan then has a switching order."
_RESERVE = "Count each cranking power and critical load as larger by this much."
_VOLTAGE = "Give each step an AC state within the voltage, Mvar and line limits."
_FULL_LOAD = "Plan until the customers are back, with the least energy unserved."
_ASSUME = f"A figure of the full-load rule, which it turns on. Repeatable: {', '.join(FIGURES)}."
_COLUMN = "What a column holds, such as 'Start-up=cranking_time:min' or 'Notes=ignore'. Repeatable."
_TABLE = "What a sheet or a folder's table lists, such as 'Ties=lines' or 'Old=ignore'. Repeatable."
_DECIMAL = "The decimal mark, where a table leaves it open."
_ENCODING = "The encoding of text files that are not Unicode, such as cp1250."

Columns = Annotated[list[str] | None, _flag("--column", "HEADER=FIELD", _COLUMN)]
Tables = Annotated[list[str] | None, _flag("--table", "TITLE=ROLE", _TABLE)]
Decimal = Annotated[str | None, _flag("--decimal", "point|comma", _DECIMAL)]
Encoding = Annotated[str | None, _flag("--encoding", "NAME", _ENCODING)]


@dataclass(frozen=True)
class Inputs:
    case: Annotated[str | None, typer.Argument(metavar="CASE", help=_CASE)] = None
    units: Annotated[Path | None, _flag("--units", "FILE", _UNITS)] = None
    islands: Annotated[Path | None, _flag("--islands", "FILE", _ISLANDS)] = None
    approve: Annotated[list[str] | None, _flag("--approve", "UNIT=BUS,BUS,...", _APPROVE)] = None
    coordinates: Annotated[Path | None, _flag("--coordinates", "FILE", _COORDINATES)] = None
    balance_limit: Annotated[float | None, _flag("--balance-limit", "MW", _BALANCE)] = None
    count_black_start_bus: Annotated[bool, _flag("--count-black-start-bus", None, _COUNT)] = False
    survived: Annotated[str | None, _blackout("--survived", "BUS,BUS,...", _SURVIVED)] = None
    neighbour: Annotated[list[str] | None, _blackout("--neighbour", "BUS=MW[@MIN]", _TIE)] = None
    damaged: Annotated[list[str] | None, _blackout("--damaged", "line:ID@BACK", _DAMAGED)] = None
    column: Columns = None
    table: Tables = None
    decimal: Decimal = None
    encoding: Encoding = None
    switching_time: Annotated[float | None, _rule("--switching-time", "MIN", _SWITCHING)] = None
    reserve: Annotated[float | None, _rule("--reserve", "PERCENT", _RESERVE)] = None
    voltage: Annotated[bool, _rule("--voltage", None, _VOLTAGE)] = False
    full_load: Annotated[bool, _rule("--full-load", None, _FULL_LOAD)] = False
    assume: Annotated[list[str] | None, _rule("--assume", "NAME=VALUE", _ASSUME)] = None


def takes_study(command: Callable[..., Any]) -> Callable[..., Any]:
    """Give a Typer command CASE and the input flags in place of its first parameter, a Study.

    If that parameter is annotated `Study | None`, CASE may be left out. If the command has a
    `scenario` flag, the study stands at that scenario, and the input flags are edits of it.
    """
    first, *own = inspect.signature(command, eval_str=True).parameters.values()
    case, *flags = inspect.signature(Inputs).parameters.values()
    optional = type(None) in get_args(first.annotation)
    parameters = [case if optional else case.replace(default=case.empty), *own, *flags]

    @wraps(command)
    def run(**given: Any) -> Any:
        inputs = Inputs(**{each.name: given.pop(each.name) for each in (case, *flags)})
        study = None if inputs == Inputs() else open_study(inputs, given.get("scenario"))
        return command(study, **given)

    keywords = [each.replace(kind=each.KEYWORD_ONLY) for each in parameters]
    run.__signature__ = inspect.Signature(keywords)  # type: ignore[attr-defined]
    run.__annotations__ = {each.name: each.annotation for each in parameters}
    return run


def open_study(inputs: Inputs, scenario_name: str | None = None) -> Study:
    """Raises InputError. What was rounded, ignored or moved is told on standard error."""
    if inputs.case is None:
        raise InputError("Name the CASE that these flags belong to.")
    name = inputs.case.lower()
    study = Study(builtin_case(name)) if name in TITLES else None
    if study is None or inputs.units or inputs.islands or inputs.coordinates:
        study = _from_files(inputs)
    if scenario_name is not None:
        study = switched(study, scenario_name)
    if edits := tuple(_edits(inputs, study)):
        scenario = study.scenario()
        study = study.with_scenario(replace(scenario, edits=scenario.edits + edits, result=None))
        balanced = not any(bus.injection_mw for bus in study.case_of().buses)
        if balanced and inputs.balance_limit is not None:
            tell_notes(["The grid gives no generation or load, so every island is in balance."])
    return study


def _edits(inputs: Inputs, study: Study) -> Iterator[Edit]:
    """A rule that the study already has is left as it is, with its figures and its plan."""
    if inputs.balance_limit is not None:
        yield SetBalanceLimit(inputs.balance_limit)
    if inputs.count_black_start_bus and not study.case_of().balance_counts_black_start:
        yield CountBlackStartBus()
    if inputs.switching_time not in (None, study.case_of().switching_minutes):
        yield SetSwitchingTime(inputs.switching_time)
    if inputs.reserve is not None and inputs.reserve != study.case_of().reserve_percent:
        yield SetReserve(inputs.reserve)
    if inputs.voltage and study.case_of().voltage is None:
        yield SetVoltageRule(VoltageLimits())
    if inputs.full_load or inputs.assume:
        own = study.case_of().full_load
        rules = replace(own or FullLoadRules(), **dict(map(_assumed, inputs.assume or ())))
        if rules != own:
            yield SetFullLoad(rules)
    case = study.case_of()
    for event in _blackout_edits(inputs, case):
        if (after := event.apply(case)) != case:
            case = after
            yield event
    for text in inputs.approve or ():
        edit = _approval(case, text)
        if edit.lines != case.approved_paths.get(edit.unit, ()):
            case = edit.apply(case)
            yield edit


def _blackout_edits(inputs: Inputs, case: Case) -> Iterator[Edit]:
    if inputs.survived is not None:
        names = filter(None, map(str.strip, inputs.survived.split(",")))
        yield SetSurvivors(tuple(bus_called(case, name, "bus") for name in names))
    for text in inputs.neighbour or ():
        if not (given := re.fullmatch(r"(.+)=\s*(\d+\.?\d*)\s*(?:MW)?\s*(?:@(.+))?", text)):
            raise InputError(f"--neighbour needs a bus and its MW, as in 45=200@30, not '{text}'.")
        minute = minute_in(given[3] or "0", "--neighbour")
        yield AddNeighbour(bus_called(case, given[1].strip(), "bus"), float(given[2]), minute)
    for text in inputs.damaged or ():
        if (outage := outage_in(case, text, "--damaged")).back is None:
            raise InputError(f"--damaged needs the minute of return, as in {text}@180.")
        yield SetDamage(outage.what, outage.id, outage.back)


def minute_in(text: str, flag: str) -> float:
    minutes = float(text) if re.fullmatch(r"\s*\d+\.?\d*\s*", text) else minutes_in(text)
    if minutes is None:
        raise InputError(f"{flag} needs a time from 0 on, such as 90 or 1h30, not '{text}'.")
    return minutes


def outage_in(case: Case, text: str, flag: str) -> Outage:
    """'line:4-5' or 'unit:10@180'. An id may itself hold an @."""
    what, _, name = (part.strip() for part in text.partition(":"))
    if (what := what.lower()) not in ("line", "unit") or not name:
        raise InputError(f"{flag} needs line:ID or unit:ID, as in line:4-5@180, not '{text}'.")
    back = None
    if "@" in name and name not in (case.line_by_id if what == "line" else case.unit_by_id):
        name, time = (part.strip() for part in name.rsplit("@", 1))
        back = minute_in(time, flag)
    if what == "line":
        return Outage("line", line_called(case, name).id, back)
    return Outage("unit", find(case.unit_by_id, name, "unit").id, back)


def _approval(case: Case, text: str) -> ApprovePath:
    """Nothing after the sign clears the unit's approval."""
    unit, sign, path = map(str.strip, text.partition("="))
    if not (unit and sign):
        raise InputError(f"--approve needs a unit and its path, as in 10=4,5,8,9,10, not '{text}'.")
    return ApprovePath(unit, lines_called(case, path))


def _assumed(text: str) -> tuple[str, Any]:
    name, _, number = text.partition("=")
    if (name := name.strip().replace("-", "_")) not in FIGURES:
        raise InputError(f"--assume knows no '{name}'. It takes {', '.join(FIGURES)}.")
    try:
        value = float(number)
    except ValueError:
        raise InputError(f"--assume needs a number, as in {name}=2, not '{text}'.") from None
    return name, int(value) if FIGURES[name].is_whole and value.is_integer() else value


def _from_files(inputs: Inputs) -> Study:
    from ppsr_core.files.reading.opening import read_paths
    from ppsr_core.files.reading.tables.choices import Choices

    reading = read_paths(
        str(inputs.case),
        units=inputs.units,
        islands=inputs.islands,
        coordinates=inputs.coordinates,
        choices=Choices.from_flags(
            inputs.column or (), inputs.decimal, inputs.encoding, inputs.table or ()
        ),
    )
    study = reading.checked_study()
    fresh = {doubt.caution for doubt in reading.findings.doubts}
    tell_notes(
        [*reading.findings.told, *(str(each) for each in study.cautions if each not in fresh)]
    )
    return study


def tell_notes(notes: Iterable[str]) -> None:
    for note in notes:
        print(f"Note: {note}", file=sys.stderr)
