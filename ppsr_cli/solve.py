"""`ppsr solve`, and what it prints."""

import json
import math
import sys
import threading
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from ppsr_cli import flags
from ppsr_cli.inputs import takes_study
from ppsr_cli.interrupt import stoppable
from ppsr_cli.limited_check import limited_check
from ppsr_cli.outputs import check_proof_target, check_study_target, plain_dashes, write_proof
from ppsr_cli.plan_json import (
    energy_fields,
    event_fields,
    full_load_fields,
    island_fields,
    path_fields,
)
from ppsr_core import solving
from ppsr_core.case.clock import clock
from ppsr_core.case.errors import InputError
from ppsr_core.case.model import Case, one_per_device
from ppsr_core.case.plan import FullLoad, Plan
from ppsr_core.case.rules import caveat_of, rules_in_force
from ppsr_core.case.wording import capitalised, counted, listed, megawatt_hours
from ppsr_core.files.study import save_study
from ppsr_core.methods.options import Method, Options
from ppsr_core.plan.ac_check import why_no_check
from ppsr_core.plan.alternates import unit_paths
from ppsr_core.plan.consequences import Consequences, change_words
from ppsr_core.plan.flags import flag_sentences
from ppsr_core.plan.headline import against_freed, freed_words, headline
from ppsr_core.plan.margin import margin_sentence
from ppsr_core.plan.obstacles import binding_sentence, missed_counts, missed_sentences
from ppsr_core.plan.periods import Periods
from ppsr_core.plan.result import (
    BoundRaised,
    EnergyBoundRaised,
    Event,
    Notice,
    PlanFound,
    Result,
    Status,
    full_load_may_help,
)
from ppsr_core.plan.schedule import Schedule
from ppsr_core.scenarios.changes import answered
from ppsr_core.scenarios.study import Study

NO_PLAN = 1
_NO_STATES = "A plan to full load on MW alone has no AC states. Add --voltage for those."
_TRY_FULL_LOAD = "Add --full-load for a plan that picks up load and lists any unit that it misses."
_MOST_LISTED = 10


@takes_study
def solve(
    study: Study,
    time_limit: flags.TimeLimit = Options.time_limit,
    seed: flags.Seed = Options.seed,
    method: Annotated[Method, typer.Option(help="auto, or one of the paper's.")] = Options.method,
    solver: flags.SolverChoice = Options.solver,
    workers: flags.Workers = None,
    runs: Annotated[
        int, typer.Option(metavar="N", help="Independent runs of the randomized method.")
    ] = Options.runs,
    scheduler: flags.Scheduler = None,
    scenario: flags.ScenarioName = None,
    as_json: flags.AsJson = False,
    states: flags.States = False,
    paths: Annotated[
        bool, typer.Option("--paths", help="Give each unit's cranking path and an alternate.")
    ] = False,
    out: Annotated[Path | None, typer.Option(metavar="STUDY", help="Save a study here.")] = None,
    proof: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Write what the lower bound rests on.")
    ] = None,
) -> None:
    """Find the best plan. Exit 0: a plan. Exit 1: no plan. Exit 2: bad input."""
    if out:
        check_study_target(out)
    case = study.case_of()
    if proof and case.has_events:
        raise InputError("--proof writes what a bound rests on only for a total blackout.")
    if proof and case.full_load:
        raise InputError(
            "--proof writes what a bound on the last start rests on, and a plan to full load has "
            "none. Leave --proof out: the output says what its bound in MWh rests on."
        )
    if proof:
        check_proof_target(proof)
    options = Options(
        method=method,
        solver=solver,
        time_limit=time_limit,
        seed=seed,
        workers=workers,
        runs=runs,
        scheduler=scheduler,
    )
    answer(study, options, as_json=as_json, states=states, paths=paths, out=out, proof=proof)


def answer(
    study: Study, options: Options, *, as_json: bool, states: bool, out: Path | None,
    paths: bool = False, proof: Path | None = None,
) -> None:  # fmt: skip
    """Solve the current scenario, from any plan that it has, and print the result."""
    case, saved = study.case_of(), study.scenario().result
    needs_check = states and not (case.voltage or case.full_load)
    if needs_check and (why := why_no_check(case)):
        raise InputError(why)
    options = replace(options, previous=saved.plan if saved else None)
    result, unpinned = stoppable(lambda stop: _solve(case, options, stop))
    try:
        if out:
            save_study(answered(study, study.scenario().edits, result), out)
    finally:
        if as_json and needs_check and result.plan:
            checked = limited_check(case, result.plan, options.time_limit)
            cut_short = [f"The AC check {checked.stop_words}."] * checked.stopped
            result = replace(result, plan=checked.plan, notices=(*result.notices, *cut_short))
        cautions = tuple(map(str, study.cautions))
        if as_json:
            advice = [_NO_STATES] * bool(states and case.full_load and not case.voltage)
            advice += [_TRY_FULL_LOAD] * full_load_may_help(case, result)
            result = replace(result, notices=(*cautions, *result.notices, *advice))
            print(_as_json(case, result, unpinned, states=states, paths=paths))
        else:
            print(_as_text(case, result, unpinned, cautions))
            if paths and result.plan:
                print(*_path_lines(case, result.plan), sep="\n")
    if proof:
        write_proof(case, result, options.seed, proof)
    if result.plan is None:
        raise typer.Exit(NO_PLAN)


def with_result(study: Study, options: Options) -> tuple[Study, Result]:
    """For the commands that work on a plan: the study's own result, or else a fresh one."""
    case = study.case_of()
    if (result := study.scenario().result) is None or result.status is Status.UNKNOWN:
        print(f"Solving {study.case.name} first.", file=sys.stderr)
        result = stoppable(lambda stop: solving.solve(case, options, stop=stop))
        study = study.with_scenario(replace(study.scenario(), result=result))
    print(plain_dashes(headline(result, case)), file=sys.stderr)
    return study, result


def _solve(case: Case, options: Options, stop: threading.Event) -> tuple[Result, Result | None]:
    """The result and, where there are pins or approved paths, the one without them."""
    result = solving.solve(case, options, partial(_tell, set()), stop)
    if not case.all_pins or stop.is_set():
        return result, None
    print(f"Solving with {freed_words(case)}, to compare.", file=sys.stderr)
    options = replace(options, method="auto", previous=result.plan, explain=False)
    return result, solving.solve(case.freed, options, None, stop)


def _tell(said: set[str], event: Event) -> None:
    """A bound in MWh rises by many small steps, so its words are not repeated."""
    match event:
        case PlanFound(plan=Plan(full_load=FullLoad() as full) as plan, source=source):
            unserved = f"plan with {megawatt_hours(full.unserved_mwh)} unserved"
            text = ", ".join(filter(None, [unserved, missed_counts(plan), f"from {source}"]))
        case EnergyBoundRaised(bound=energy):
            least = megawatt_hours(math.floor(energy.unserved_mwh))
            news = [s for s in (f"none leaves less than {least}.", energy.reason) if s not in said]
            said.update(news)
            if not (text := " ".join(news)):
                return
        case PlanFound(plan=plan, source=source):
            text = f"plan of {clock(plan.restoration_time)}, from {source}"
        case BoundRaised(lower_bound=bound, reason=reason):
            text = f"none can beat {clock(bound)}. {reason}"
        case Notice(text=text):
            pass
        case _:
            return
    print(f"{event.seconds:7.2f} s  {text}", file=sys.stderr)


def _as_json(
    case: Case, result: Result, unpinned: Result | None, *, states: bool, paths: bool
) -> str:
    plan = result.plan
    fields = {
        **bounds_of(result),
        "islands": [island_fields(case, plan, i, states=states) for i in plan.islands]
        if plan
        else [],
        "reason": _reason(result) or headline(result)
        if result.status is Status.UNKNOWN
        else result.reason,
        "dark_buses": case.as_shown.dark_buses,
        "method": result.method,
        "solver": result.solver,
        "seconds": round(result.seconds, 3),
        "notices": result.notices,
    }
    if plan and plan.full_load:
        bound = result.unserved_mwh_bound
        fields["full_load"] = full_load_fields(Periods(case, plan), bound, states=states)
    if plan and case.has_events:
        fields |= event_fields(case, plan)
    if plan and paths:
        fields["paths"] = path_fields(case, plan)
    if margin := result.margin:
        time, more = margin.plan.restoration_time, dict(margin.more_mw)
        fields["margin"] = {"restoration_time": time, "more_mw": more}
    return json.dumps(fields | ({"unpinned": bounds_of(unpinned)} if unpinned else {}))


def _reason(result: Result) -> str:
    """With no plan and no proof, the reason for a bound would read as the reason for that."""
    return "" if result.status is Status.UNKNOWN and not result.conflict else result.reason


def bounds_of(result: Result) -> dict[str, Any]:
    mwh = result.unserved_mwh
    return {
        "status": result.status.value,
        "restoration_time": result.restoration_time,
        "lower_bound": result.lower_bound,
        **({} if mwh is None else energy_fields(mwh, result.unserved_mwh_bound)),
    }


def _as_text(case: Case, result: Result, unpinned: Result | None, cautions: tuple[str, ...]) -> str:
    lines = [f"{case.name}: {plain_dashes(headline(result, case))}"]
    lines += [f"Caution: {text}" for text in cautions]
    if rules := rules_in_force(case):
        lines.append(f"Operating rules: {listed(rules)}. {caveat_of(case)}")
    if reason := _reason(result):
        lines.append(reason)
    if result.margin:
        lines.append(margin_sentence(result))
    if result.conflict:
        lines += [f"Try: {remedy.text}" for remedy in result.conflict.remedies]
    lines += [_TRY_FULL_LOAD] * full_load_may_help(case, result)
    lines += _event_lines(case, result.plan) if result.plan and case.past else ()
    lines += _plan_lines(case, result.plan) if result.plan else ()
    if unpinned:
        lines.append(against_freed(case, result, unpinned))
    if unreachable := case.as_shown.dark_buses:
        lines.append(f"Unreachable, with no path to a black-start unit: {listed(unreachable)}.")
    if any(unit.assumed for unit in case.active_units):
        lines.append("Some of this case's unit figures are assumed.")
    if case.full_load:
        lines.append("The figures of the full-load rule are assumed. --assume changes them.")
    return "\n".join(lines)


def _event_lines(case: Case, plan: Plan) -> Iterator[str]:
    found = Consequences(case, plan)
    yield from found.sentences
    yield from (f"  {change_words(case, each)}" for each in found.changes[:_MOST_LISTED])
    if more := found.changes[_MOST_LISTED:]:
        yield f"  --json gives {counted(len(more), 'more change')}."


def _path_lines(case: Case, plan: Plan) -> Iterator[str]:
    yield "Cranking paths. No start time or AC state is checked for an alternate."
    for name, (path, other) in unit_paths(Schedule(case, plan)).items():
        approved = " (approved)" * (name in case.paths_in_force)
        yield f"  {capitalised(case.unit_by_id[name].label)}: {path.words(case)}{approved}"
        if other is None:
            yield "    No alternate"
        else:
            shared = listed(line.whole_label for line in one_per_device(other.shared))
            yield f"    Alternate: {other.path.words(case)}, which shares {shared or 'no line'}"


def _plan_lines(case: Case, plan: Plan) -> Iterator[str]:
    for island in plan.islands:
        size = (
            f"{counted(island.size(case), 'bus', 'buses')}, {counted(len(island.starts), 'unit')}"
        )
        ending = f" started by {clock(island.restoration_time)}" if island.starts else " to start"
        if case.has_switching:
            ending += f", {counted(len(plan.switching_of(island)), 'line')} to close"
        yield f"  Island {island.black_start}: {size}{ending}"
    if plan.full_load:
        periods = Periods(case, plan)
        systems = counted(len(periods.systems_in(periods.last)), "system")
        joinings = f"{counted(len(periods.ties), 'tie')} and {counted(len(periods.loops), 'loop')}"
        yield f"It closes {joinings}, and ends at {clock(periods.last)} with {systems}."
    missed = missed_sentences(case, plan)
    yield from missed[:_MOST_LISTED]
    if more := missed[_MOST_LISTED:]:
        yield f"--json gives the reasons for {counted(len(more), 'more unit')}."
    if plan.full_load:
        yield from filter(None, [binding_sentence(plan), *flag_sentences(periods)])
