"""`ppsr sweep` and `ppsr site`, with their progress, their saving as they go, and their output."""

import contextlib
import json
import math
import sys
import threading
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from ppsr_cli import flags
from ppsr_cli.inputs import takes_study
from ppsr_cli.interrupt import stoppable
from ppsr_cli.outputs import check_study_target, plain_dashes
from ppsr_cli.plan_json import energy_fields
from ppsr_cli.solve import bounds_of
from ppsr_core.case.errors import InputError
from ppsr_core.case.model import Case, Outage
from ppsr_core.case.rules import rules_in_force
from ppsr_core.case.wording import listed
from ppsr_core.files.atomic import write_atomically
from ppsr_core.files.study import study_to_bytes
from ppsr_core.methods.options import Options
from ppsr_core.plan.result import Result, Status
from ppsr_core.scenarios.changes import answered, begun, stored
from ppsr_core.scenarios.study import Study
from ppsr_core.solving import solve
from ppsr_core.sweeps import questions, wording
from ppsr_core.sweeps.figures import LoadFigures
from ppsr_core.sweeps.model import DEFAULT_TIME_LIMIT, Sweep, SweepRow, Topic
from ppsr_core.sweeps.questions import bus_list, megawatt_list, new_unit
from ppsr_core.sweeps.ranking import Ranked, delay_range, effect_of, is_answered, ranked
from ppsr_core.sweeps.run import BASE_TIME_FACTOR, run_sweep
from ppsr_core.sweeps.steps import step_failures

_LOSE = "What to lose, one at a time. A step fails as the plan reaches it."
_CURVE = "In place of --lose: the result at each of these balance limits."
_BUSES = "The candidates; every bus in service, if not given."
_SIZES = "Then give the result for each of these sizes, at the best site."
Out = Annotated[
    Path | None,
    typer.Option(metavar="STUDY", help="Save here as it goes. Give that file as CASE to resume."),
]

_NO_PLAN = 1
_TELL_SECONDS = 1.0
_SAVE_SECONDS = 5.0
_SUBJECT_KEYS = {Topic.SITE: "bus", Topic.SIZE: "capacity_mw", Topic.BALANCE: "limit_mw"}
_CURVE_KEYS = {Topic.SIZE: "sizes", Topic.BALANCE: "balance_limits"}


@takes_study
def sweep(
    study: Study,
    lose: Annotated[Literal["black-start", "line", "step"] | None, typer.Option(help=_LOSE)] = None,
    balance_limits: Annotated[str | None, typer.Option(metavar="MW,MW", help=_CURVE)] = None,
    time_limit: flags.TimeLimit = DEFAULT_TIME_LIMIT,
    seed: flags.Seed = Options.seed,
    solver: flags.SolverChoice = Options.solver,
    workers: flags.Workers = None,
    scheduler: flags.Scheduler = None,
    scenario: flags.ScenarioName = None,
    as_json: flags.AsJson = False,
    out: Out = None,
) -> None:
    """Lose each black-start unit, line or step in turn, and rank the delay or the MWh."""
    if (lose is None) == (balance_limits is None):
        raise InputError(
            "Give one of --lose black-start, --lose line, --lose step and --balance-limits."
        )
    options = Options(
        time_limit=time_limit, seed=seed, solver=solver, workers=workers, scheduler=scheduler
    )
    case, sweeper = study.case_of(), Sweeper(study, options, out)
    if balance_limits is not None:
        question = questions.balance_curve(case, _figures(balance_limits, "limit_mw"))
    elif lose == "step":
        question = step_failures(case, sweeper.solved().plan)
    else:
        question = (questions.line_losses if lose == "line" else questions.black_start_losses)(case)
    sweeper.finish([sweeper.run(question)], as_json)


_LIMITS = "Then give it for each of these balance limits, with the unit at the best site."


@takes_study
def site(
    study: Study,
    capacity: Annotated[float, typer.Option(metavar="MW", help="The new unit's size.")],
    buses: Annotated[str | None, typer.Option(metavar="BUS,BUS", help=_BUSES)] = None,
    cranking_time: Annotated[
        float, typer.Option(metavar="MIN", help="Minutes before it gives any power.")
    ] = 0,
    ramping_time: Annotated[
        float, typer.Option(metavar="MIN", help="Minutes from then to full output.")
    ] = 0,
    sizes: Annotated[str | None, typer.Option(metavar="MW,MW", help=_SIZES)] = None,
    balance_limits: Annotated[str | None, typer.Option(metavar="MW,MW", help=_LIMITS)] = None,
    time_limit: flags.TimeLimit = DEFAULT_TIME_LIMIT,
    seed: flags.Seed = Options.seed,
    solver: flags.SolverChoice = Options.solver,
    workers: flags.Workers = None,
    scheduler: flags.Scheduler = None,
    scenario: flags.ScenarioName = None,
    as_json: flags.AsJson = False,
    out: Out = None,
) -> None:
    """Rank the buses for a new black-start unit by the time or the MWh that it would save."""
    case, unit = study.case_of(), new_unit(capacity, cranking_time, ramping_time)
    question = questions.sites(case, unit, bus_list(buses or "", case))
    size_list, limits = _figures(sizes, "sizes"), _figures(balance_limits, "limit_mw")

    def curves_at(bus: str) -> Iterator[Sweep]:
        if sizes is not None:
            yield questions.size_curve(case, unit, bus, size_list)
        if balance_limits is not None:
            yield questions.balance_curve(case, limits, (unit, bus))

    # Bad figures are refused now, not after minutes of siting.
    list(curves_at(question.rows[0].subject))
    options = Options(
        time_limit=time_limit, seed=seed, solver=solver, workers=workers, scheduler=scheduler
    )
    sweeper = Sweeper(study, options, out)
    found = [sweeper.run(question)]
    for curve in curves_at(ranked(found[0])[0].row.subject):
        if not sweeper.stopped:
            found.append(sweeper.run(curve))
    sweeper.finish(found, as_json)


def _figures(text: str | None, field: str) -> list[float]:
    figures = megawatt_list(text or "", field)
    if questions.may_be_one_figure(text or ""):
        read = listed(f"{figure:g}" for figure in figures)
        _tell(f"'{text}' is read as {read} MW. For one figure, write 1500 or 12.5.")
    return figures


@dataclass
class Sweeper:
    """Runs one command's sweeps, one after another, into one study."""

    study: Study
    options: Options
    out: Path | None
    stopped: bool = False
    _told_at: float = field(default_factory=time.monotonic)
    _saved_at: float = field(default_factory=time.monotonic)

    def __post_init__(self) -> None:
        if self.out:
            check_study_target(self.out)

    def solved(self) -> Result:
        """The scenario's own result or, if it has no plan yet, a new one that the study keeps."""
        scenario = self.study.scenario()
        if (result := scenario.result) is None or result.status is Status.UNKNOWN:
            _tell("Solving the scenario first, for the plan whose steps may fail")
            seconds = BASE_TIME_FACTOR * self.options.time_limit
            options = replace(self.options, time_limit=seconds, scheduler=None, explain=False)
            result = stoppable(partial(solve, self.study.case_of(), options, None))
            self.study, self.stopped = answered(self.study, scenario.edits, result), result.stopped
        return result

    def run(self, question: Sweep) -> Sweep:
        sweep = begun(self.study, question, self.options.time_limit)
        print(f"{sweep.title}: {wording.progress_line(sweep, None)}", file=sys.stderr)

        def work(stop: threading.Event) -> tuple[Sweep, bool]:
            found = run_sweep(self.study.case, sweep, self.options, self._hear, stop, _tell)
            return found, stop.is_set()

        try:
            sweep, self.stopped = (sweep, True) if self.stopped else stoppable(work)
        except InputError:
            self._save()
            raise
        self.study = stored(self.study, sweep)
        return sweep

    def finish(self, sweeps: Sequence[Sweep], as_json: bool) -> None:
        """Print the sweeps, even if they cannot be saved."""
        try:
            self._save()
        finally:
            case = self.study.case
            texts = (_as_text(case, sweep) for sweep in sweeps)
            print(_as_json(case, sweeps) if as_json else "\n\n".join(texts))
        first = sweeps[0]
        has_plan = first.base and first.base.plan
        if not has_plan and all(row.restoration_time is None for row in first.rows):
            raise typer.Exit(_NO_PLAN)

    def _hear(self, sweep: Sweep, seconds_left: float | None) -> None:
        self.study = self.study.with_sweep(sweep)
        if time.monotonic() > self._told_at + _TELL_SECONDS:
            print(wording.progress_line(sweep, seconds_left), file=sys.stderr)
            self._told_at = time.monotonic()
        if time.monotonic() > self._saved_at + _SAVE_SECONDS:
            # A full disk must not end the run. The last save tells of it, after the results.
            with contextlib.suppress(InputError):
                self._save()

    def _save(self) -> None:
        self._saved_at = time.monotonic()
        if self.out:
            write_atomically(self.out, study_to_bytes(self.study))


def _as_text(study_case: Case, sweep: Sweep) -> str:
    headings, rows = wording.table(sweep)
    widths = [max(map(len, column)) for column in zip(headings, *rows, strict=True)]
    table = ("  ".join(map(str.ljust, line, widths)).rstrip() for line in (headings, *rows))
    base = plain_dashes(wording.base_line(sweep, study_case))
    return "\n".join([sweep.name, base, "", *table, "", wording.summary(sweep)])


def _as_json(study_case: Case, sweeps: Sequence[Sweep]) -> str:
    first, *curves = sweeps
    base = first.base and bounds_of(first.base) | _load_fields(first.base_figures)
    found: dict[str, Any] = {
        "base": base,
        "summary": wording.summary(first),
        "scenarios": _rows(first),
    }
    found["rules"] = rules_in_force(first.base_case(study_case))
    if first.base_runs:
        found["noise_mwh"] = round(first.noise_mwh, 3)
    return json.dumps(found | {_CURVE_KEYS[curve.topic]: _rows(curve) for curve in curves})


def _rows(sweep: Sweep) -> list[dict[str, Any]]:
    return [_row(sweep, entry) for entry in ranked(sweep)]


def _row(sweep: Sweep, entry: Ranked) -> dict[str, Any]:
    topic, row = sweep.topic, entry.row
    found: dict[str, Any] = {
        _SUBJECT_KEYS.get(topic, "lost"): float(row.subject) if topic.is_curve else row.subject,
        "status": row.status.value,
        "restoration_time": row.restoration_time,
        "lower_bound": row.lower_bound,
        "state": row.state.value,
        "reason": row.error or row.reason,
        "seconds": round(row.seconds, 3),
    }
    if not topic.is_curve:
        found["rank"] = entry.first and [entry.first, entry.last]
    if topic.is_loss:
        found["stranded"] = row.stranded
    if row.late or row.critical_missed or row.failure:
        found |= {"late": row.late, "critical_missed": row.critical_missed}
    if row.failure:
        found |= _step_fields(sweep, row, row.failure)
    if topic is Topic.SITE:
        found["spare_mw"] = row.spare_mw
    if row.open_margin_mw:
        found["margin_mw"] = row.open_margin_mw
    if row.load_figures:
        found |= energy_fields(row.load_figures.unserved_mwh, row.unserved_mwh_bound)
        found["effect"] = effect_of(sweep, row).value if is_answered(row) else None
    return found | _load_fields(row.load_figures)


def _step_fields(sweep: Sweep, row: SweepRow, lost: Outage) -> dict[str, Any]:
    costs = delay_range(sweep, row)
    return {
        "lost": lost.id,
        "what": lost.what,
        "step": row.label,
        "due_minute": row.due_minute,
        "lost_minute": lost.minute,
        "cost": costs and [round(each, 3) if each < math.inf else None for each in costs],
        "effect": effect_of(sweep, row).value if is_answered(row) else None,
    }


def _load_fields(load: LoadFigures | None) -> dict[str, Any]:
    if load is None:
        return {}
    return {
        "critical_unserved_mwh": round(load.critical_mwh, 3),
        "critical_missed": sum(load.critical_missed),
        "periods_to": {share: load.milestones.get(share) for share in (50, 90, 100)},
        "percent_served": load.percent_served,
        "left_out": load.left_out,
        "late": load.late,
    }


def _tell(notice: str) -> None:
    print(notice, file=sys.stderr)
