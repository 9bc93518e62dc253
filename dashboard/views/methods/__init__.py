"""The Methods view: the paper's methods and its experiment, tried beside the default method."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, cast

from dash import Dash, Output, html

from dashboard.figures.curves import bounds_figure
from dashboard.server.sessions import current_workspace
from dashboard.server.snapshot import Snapshot
from dashboard.server.tasks import Task, TaskState
from dashboard.server.workspace import Workspace
from dashboard.shell.commands import Fields, accept, action
from dashboard.shell.pickers import METHODS
from dashboard.shell.polling import watch
from dashboard.shell.widgets import aria, card, graph, table
from dashboard.views.methods.charts import Target, runs_figure, splits_figure
from ppsr_core.case.clock import clock
from ppsr_core.case.model import Case
from ppsr_core.case.wording import counted
from ppsr_core.methods.options import Method
from ppsr_core.methods.paper import (
    SPLITS,
    RandomSplit,
    findings,
    try_random_splits,
)
from ppsr_core.plan.bounds import no_result, result_after
from ppsr_core.plan.headline import closeness, energy_outcome, headline
from ppsr_core.plan.result import Event, Result, Status
from ppsr_core.solving import solve

EXPERIMENT = "splits"
_HOW = {
    "auto": "A search, and a ladder of proofs",
    "exact": "One integer program for the grid",
    "bounding": "Rising horizons and random trees",
    "randomized": "Random splits and a local search",
}
_CELLS = ("result", "seconds", "solver")
_TRIALS = (*METHODS, EXPERIMENT)
_PAPERS = tuple(trial for trial in _TRIALS if trial != "auto")
_PAPERS_ONLY = (
    "The paper's methods and its experiment know no switching time, reserve, voltage or load to "
    "pick up. To run them, choose “Paper's starts” above."
)
_BLACKOUT_ONLY = (
    "The paper's methods and its experiment begin from a total blackout, and do not apply to a "
    "case with survivors, damage or events. To run them, choose a scenario without those."
)
_WAITING = "Waiting for a sweep or another trial to end…"


@dataclass
class TrialRecord:
    """All that was tried on one case. A trial is a method's name, or EXPERIMENT."""

    case: Case
    results: dict[str, Result] = field(default_factory=dict)
    splits: list[RandomSplit] = field(default_factory=list)
    tasks: dict[str, Task] = field(default_factory=dict)
    charted: str = ""

    def running(self, trial: str) -> bool:
        return trial in self.tasks and self.tasks[trial].state.busy


class TrialRunner:
    """Trials leave the plan on screen alone. One runs at a time, so their times can be compared."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._record = TrialRecord(workspace.snapshot().case)
        self._lock = threading.RLock()
        # Each tab has a runner of its own.
        self._task_name = f"trial {id(self)}"

    def record(self) -> TrialRecord:
        """An edit starts a new one."""
        with self._lock:
            if (case := self._workspace.snapshot().case) is not self._record.case:
                self.stop()
                self._record = TrialRecord(case)
            return self._record

    def results(self) -> dict[str, Result]:
        """By method. The plan on screen stands for its own method until that is run here."""
        own = self._workspace.snapshot().result
        with self._lock:
            return ({own.method: own} if own else {}) | self.record().results

    def run_method(self, method: Method) -> None:
        with self._lock:
            chosen = self._workspace.snapshot().options
            options = replace(chosen, method=method, previous=None, explain=False)
            record = self.record()
            record.charted = method
            latest = record.results[method] = no_result(method)

            def publish(result: Result) -> None:
                nonlocal latest
                with self._lock:
                    # A run that was started again no longer owns the entry.
                    if record.results[method] is latest:
                        record.results[method] = result
                    latest = result

            def hear(event: Event) -> None:
                publish(result_after(latest, event))

            self._start(method, lambda stop: publish(solve(record.case, options, hear, stop)))

    def run_experiment(self) -> None:
        with self._lock:
            options, record = self._workspace.snapshot().options, self.record()
            splits = record.splits = []

            def work(stop: threading.Event) -> None:
                for split in try_random_splits(record.case, options, stopped=stop.is_set):
                    splits.append(split)

            self._start(EXPERIMENT, work)

    def stop(self) -> None:
        if task := self._workspace.task(self._task_name):
            task.cancel()

    def _start(self, trial: str, work: Callable[[threading.Event], None]) -> None:
        self._record.tasks[trial] = self._workspace.start_task(self._task_name, work, long=True)


def layout() -> html.Div:
    def row(method: str) -> list[Any]:
        name = [html.Strong(METHODS[method]), html.Div(_HOW[method], className="hint")]
        cells = (html.Span(id=f"methods-{method}-{cell}") for cell in _CELLS)
        return [name, *cells, _button(method, "Run", METHODS[method])]

    paper = "The paper is Chopra, Qiu and Shim, Parallel Power System Restoration."
    cards = [
        card(
            "The paper's methods beside ours",
            html.P(id="methods-terms", className="muted"),
            table(["Method", "Result", "Time", "Solver", "Try it"], map(row, METHODS)),
            html.P(id="methods-notices", className="muted", role="status"),
            html.P(paper, className="hint"),
        ),
        card(html.Span(id="methods-charted"), graph("methods-bounds", "The bounds over time")),
        card(
            "Randomized method, run by run",
            html.P(id="methods-runs-note"),
            graph("methods-runs", "The last start in each run's first and final plan"),
        ),
        card(
            "Why splitting and scheduling belong together",
            html.P(id="methods-splits-note"),
            graph("methods-splits", "Last starts of random splits against the optimum"),
            actions=_button(EXPERIMENT, f"Try {SPLITS} random splits", "the experiment"),
        ),
    ]
    return html.Div(cards, className="methods")


def _button(trial: str, text: str, name: str) -> html.Button:
    """One button both starts and stops, so that it keeps the keyboard's focus."""
    named = {"id": f"methods-{trial}-button", **aria(description=name)}
    return action(text, methods_toggle, values={"trial": trial}, **named)


def methods_toggle(workspace: Workspace, fields: Fields) -> None:
    runner, trial = workspace.tab_part(TrialRunner), fields.text("trial")
    if runner.record().running(trial):
        runner.stop()
    elif trial == EXPERIMENT:
        runner.run_experiment()
    else:
        runner.run_method(cast(Method, trial))


def register(app: Dash) -> None:
    accept(app, methods_toggle)
    texts = [f"{method}-{cell}" for method in METHODS for cell in _CELLS]
    texts += [f"{trial}-button" for trial in _TRIALS]
    texts += ["terms", "notices", "charted", "runs-note", "splits-note"]
    outputs = {name: Output(f"methods-{name}", "children") for name in texts}
    outputs |= {name: Output(f"methods-{name}", "figure") for name in ("bounds", "runs", "splits")}
    outputs |= {f"{t}-disabled": Output(f"methods-{t}-button", "disabled") for t in _PAPERS}

    @app.callback(output=outputs, inputs=[watch(app, "methods-changed", _token, "methods")])
    def draw(_: object) -> dict[str, Any]:
        workspace = current_workspace()
        snapshot, runner = workspace.snapshot(), workspace.tab_part(TrialRunner)
        record, results = runner.record(), runner.results()
        return _methods(snapshot, record, results) | _random_tries(record, results)

    # An edit made in another view must stop a trial that it has made pointless.
    watch(
        app,
        "methods-kept-current",
        lambda workspace: bool(workspace.tab_part(TrialRunner).record()),
    )


def _token(workspace: Workspace) -> list[Any]:
    record, versions = workspace.tab_part(TrialRunner).record(), workspace.snapshot().versions
    states = [task.state for task in list(record.tasks.values())]
    seconds = [result.seconds for result in list(record.results.values())]
    return [versions.case, versions.result, states, seconds, len(record.splits)]


def _methods(snapshot: Snapshot, record: TrialRecord, results: dict[str, Result]) -> dict[str, Any]:
    shown: dict[str, Any] = {}
    for method in METHODS:
        task, result = record.tasks.get(method), results.get(method)
        state = task.state if task else snapshot.state
        cells = (task.error, "", "") if task and task.error else _cells(result, state)
        if method in _PAPERS and snapshot.case.has_events:
            cells = "Plans only from a total blackout", "", ""
        elif method in _PAPERS and snapshot.case.has_operating_rules:
            cells = "Plans only the paper's starts", "", ""
        shown |= {f"{method}-{cell}": text for cell, text in zip(_CELLS, cells, strict=True)}
        shown[f"{method}-button"] = "Stop" if record.running(method) else "Run"
    charted = results.get(record.charted) or snapshot.result
    limit, case = snapshot.options.time_limit, snapshot.case
    why_not = _BLACKOUT_ONLY if case.has_events else _PAPERS_ONLY * case.has_operating_rules
    notices = filter(None, [why_not, *(charted.notices if charted else ())])
    shown |= {f"{trial}-disabled": bool(why_not) for trial in _PAPERS}
    return shown | {
        "terms": f"Each solves the case on screen from nothing, for up to {limit:g} s, and leaves "
        "your plan as it is. An edit clears these results. To plan with a method, choose it in "
        "Settings.",
        "notices": " ".join(notices),
        "charted": f"Bounds closing: {METHODS[charted.method]}" if charted else "Bounds closing",
        "bounds": bounds_figure(*((charted.history, charted.seconds) if charted else ((), 0))),
    }


def _cells(result: Result | None, state: TaskState) -> tuple[str, str, str]:
    if result is None:
        return "Not run", "", ""
    if state is TaskState.WAITING:
        return _WAITING, "", ""
    if result.unserved_mwh is not None:
        text = energy_outcome(result)
    elif (time := result.restoration_time) is not None:
        text = f"{clock(time)}, {closeness(time, result.lower_bound)}"
    else:
        text = "No plan yet" if state.busy else headline(result)
    return text, "running…" if state.busy else f"{result.seconds:.1f} s", result.solver


def _random_tries(record: TrialRecord, results: dict[str, Result]) -> dict[str, Any]:
    times = [r.restoration_time for r in results.values() if r.restoration_time is not None]
    proven = max((result.lower_bound for result in results.values()), default=0)
    target = Target(min(times), proven >= min(times)) if times else None
    randomized, splits = results.get("randomized"), list(record.splits)
    busy = record.running(EXPERIMENT)
    return {
        "runs": runs_figure(randomized.runs if randomized else (), target),
        "runs-note": _runs_note(randomized),
        "splits": splits_figure(splits, target),
        "splits-note": _splits_note(record, findings(splits, target.time if target else None)),
        f"{EXPERIMENT}-button": "Stop" if busy else f"Try {SPLITS} random splits",
    }


def _runs_note(result: Result | None) -> str:
    if result is None or not result.runs:
        return ""
    found = [run for run in result.runs if run.first_time is not None]
    improved = sum(run.final_time != run.first_time for run in found)
    note = f"{len(found)} of {counted(len(result.runs), 'run')} found a plan"
    note += f", and the local search improved {improved}." if found else "."
    proven = result.status is Status.OPTIMAL
    return note + " The runs ended once a plan was proven fastest." * proven


def _splits_note(record: TrialRecord, found: list[str]) -> str:
    if (task := record.tasks.get(EXPERIMENT)) is None:
        return "The paper finds that over half of its random splits of IEEE-118 have no plan."
    if task.state is TaskState.WAITING:
        return _WAITING
    if record.splits and not task.error:
        return " ".join(found)
    return task.error or ("Scheduling the first splits…" if task.state.busy else "Stopped.")
