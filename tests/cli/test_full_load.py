"""`--full-load`. The solve hands back a plan that is written by hand."""

import json
from dataclasses import replace
from pathlib import Path

import pytest

from ppsr_core import FullLoadRules, Study, open_study, save_study, solving
from ppsr_core.case.plan import Missed, Obstacle
from ppsr_core.plan.bounds import no_result, result_after
from ppsr_core.plan.result import EnergyBound, EnergyBoundRaised, PlanFound
from tests.support.full_load import ON_MW, by_hand


@pytest.fixture
def grid(ppsr):
    save_study(Study(replace(ON_MW, full_load=None)), "grid.json")


@pytest.fixture
def by_hand_solves(grid, monkeypatch):
    def solve(case, options, on_event=None, stop=None):
        result = no_result("auto")
        if case.full_load:
            plan = by_hand(case, starts={"3": 7, "4": 3}, late=(Missed("3", Obstacle.POWER),))
            bound = EnergyBound(3.0, (), "Pooled.")
            for event in (PlanFound(0, plan, "hand"), EnergyBoundRaised(0, bound)):
                result = result_after(result, event)
                (on_event or id)(event)
        return result

    monkeypatch.setattr(solving, "solve", solve)


def test_the_json_holds_the_whole_plan(ppsr, by_hand_solves):
    code, out, err = ppsr("solve grid.json --voltage --full-load --states --json")
    printed = json.loads(out)
    full = printed["full_load"]
    assert (code, printed["status"], printed["restoration_time"]) == (0, "partial", 7)
    assert (full["starts"], full["left_out"]) == ({"3": 7, "4": 3}, [])
    assert full["late"][0]["unit"] == "3" and "5 min late" in full["late"][0]["reason"]
    tie = {"from": "3", "to": "4", "circuit": 1, "minute": 35, "line": "3-4"}
    assert full["switching"][-1] == printed["islands"][1]["switching"][-1] == tie
    assert full["pickups"][0] == {"bus": "2", "period": 2, "mw": 5}
    assert full["states"][0] == {"period": 1, "volts": {"1": [1, 0]}, "shunts": []}
    figures = [
        full[name] for name in ("load_mw", "served_mw", "unserved_mwh", "unserved_mwh_bound")
    ]
    assert figures == [20.5, 20.5, 3.542, 3]
    assert "plan with 3.5 MWh unserved, 1 unit late" in err and "less than 3 MWh. Pooled." in err


def test_the_text_says_what_is_late_and_what_is_not_checked(ppsr, by_hand_solves):
    code, out, _ = ppsr("solve grid.json --assume pace=3 --assume loop-degrees=20 --out out.json")
    assert code == 0
    assert open_study("out.json").case_of().full_load == FullLoadRules(pace=3, loop_degrees=20)
    for words in ("all by 20 min", "5 min late", "1 tie and 1 loop", "block size for 10 min"):
        assert words in out
    assert "only guarded by the block rule, and voltage" in out
    assert "--voltage" in json.loads(ppsr("solve out.json --states --json")[1])["notices"][0]


def test_the_check_writes_each_systems_states_and_never_passes_mw_alone(ppsr, by_hand_solves):
    code, out, _ = ppsr("check grid.json --voltage --full-load --states-to states")
    assert code == 0 and "passed" in out and "block rule" in out
    assert len(list(Path("states").iterdir())) == 15
    code, _, err = ppsr("check grid.json --full-load")
    assert code == 2 and "on MW alone has no AC check" in err


def test_the_voltage_rule_offers_full_load_where_it_has_no_plan(ppsr, by_hand_solves):
    code, out, _ = ppsr("solve grid.json --voltage")
    assert code == 1 and "--full-load" in out
    assert "--full-load" not in ppsr("solve grid.json")[1]
    assert "--full-load" not in ppsr("solve grid.json --voltage --balance-limit 1")[1]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--assume speed=2", "knows no 'speed'"),
        ("--assume pace", "needs a number"),
        ("--assume pace=1.5", "pace must be a whole number"),
        ("--assume cold_factor=nan", "cold load must be from 1 to 10"),
        ("--full-load --proof folder", "Leave --proof out"),
    ],
)
def test_bad_flags_are_named(ppsr, grid, flags, message):
    code, _, err = ppsr(f"solve grid.json {flags}")
    assert code == 2 and message in err
