"""A grid with one weak point of each kind, and ways to run and to hold up its sweeps."""

import threading
from dataclasses import replace

from ppsr_core.case.ids import named_lines
from ppsr_core.case.model import Bus, Case, FullLoadRules, Kind, Line, Unit
from ppsr_core.methods.options import Options
from ppsr_core.scenarios.changes import begun
from ppsr_core.scenarios.study import BASE_SCENARIO, Scenario, Study
from ppsr_core.sweeps import run
from ppsr_core.sweeps.steps import step_failures


def two_towns():
    """It takes 4 periods, and 5 without line 1-2 or a black-start unit.

    Losing 5-6 strands a load, losing 4-5 starves it, and no plan needs the other lines.
    """
    ends = ("12", "23", "23", "34", "45", "56", "37")
    return Case(
        name="Two towns",
        buses=tuple(Bus(name, load_mw=10) for name in "1234567"),
        lines=named_lines(map(tuple, ends)),
        units=(
            Unit("1", "1", Kind.BLACK_START, 10),
            Unit("5", "5", Kind.BLACK_START, 10),
            Unit("2", "2", Kind.GENERATOR, 60, 10, 2, 3),
            Unit("4", "4", Kind.GENERATOR, 60, 10, 2, 3),
            Unit("3", "3", Kind.CRITICAL_LOAD, cranking_mw=30),
            Unit("6", "6", Kind.CRITICAL_LOAD, cranking_mw=20),
        ),
    )


def towns_to_full_load():
    """On MW alone. Line 4-7 closes a ring, and the 50 MW of ordinary load need a generator."""
    towns = two_towns()
    lines = (*towns.lines, Line("4-7", "4", "7"))
    return replace(towns, lines=lines, switching_minutes=5, full_load=FullLoadRules())


def swept(case, question, on_update=lambda sweep, left: None, stop=None, **options):
    sweep = begun(Study(case), question, time_limit=0.2 if case.full_load else 120)
    return run.run_sweep(case, sweep, Options(**{"workers": 1, **options}), on_update, stop)


def study_with(case, result):
    return Study(case, (Scenario(BASE_SCENARIO, result=result),))


def swept_steps(case, result, time_limit=120, **options):
    sweep = begun(study_with(case, result), step_failures(case, result.plan), time_limit)
    return run.run_sweep(case, sweep, Options(**{"workers": 1, **options}))


def times(sweep):
    return {row.subject: row.restoration_time for row in sweep.rows}


class Gate:
    """Holds up the rows of these subjects until it is opened or their sweep is stopped."""

    def __init__(self, monkeypatch, *subjects):
        self.reached, self.opened, self.asked = threading.Event(), threading.Event(), []
        answer = run.answer

        def held(setting, question, stop):
            self.asked.append(question.row.subject)
            if question.row.subject in subjects:
                self.reached.set()
                while not self.opened.wait(0.01):
                    if stop.is_set():
                        return question.row
            return answer(setting, question, stop)

        monkeypatch.setattr(run, "answer", held)
