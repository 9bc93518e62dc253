"""Playback, Present and the exports of a plan to full load, against figures worked out by hand."""

from dataclasses import replace
from functools import cache

import pytest

from dashboard.views.present import deck
from ppsr_core.case.errors import InputError
from ppsr_core.case.model import Bus
from ppsr_core.case.plan import Missed, Obstacle
from ppsr_core.plan.ac_check import AcCheck
from ppsr_core.plan.schedule import Schedule
from ppsr_reports.content.slides import OPTIONAL_SLIDES
from ppsr_reports.export import export
from ppsr_reports.timeline import timeline
from tests.support.full_load import ON_MW, PICKUPS, by_hand, with_rules
from tests.support.overlaps import figure_faults, slide_faults
from tests.support.reported import (
    DOCUMENTS,
    csv_rows,
    full_load_study,
    sheet_rows,
    text_of,
    unzipped,
)

WHOLE = full_load_study()
SERVED = [0, 5, 14, *[20.5] * 7]
# Bus 6 is out of reach, the generator is left out, and the critical load is 5 min late.
CUT_OFF = with_rules(replace(ON_MW, buses=(*ON_MW.buses, Bus("6", load_mw=4.5))), pace=3)
PARTIAL = full_load_study(
    CUT_OFF,
    by_hand(
        CUT_OFF, pickups=PICKUPS, starts={"4": 9}, left_out=(Missed("3", Obstacle.POWER),),
        late=(Missed("4", Obstacle.PACE),),
    ),
)  # fmt: skip
ONLY_OF_STARTS = (
    "fastest", "Everything started", "Everything has now started", "stay open", "is not restored",
    "Island spare", "ull output", "Synchronising the islands", "No start needs it", "unused",
)  # fmt: skip


@cache
def made(file_format):
    return export(WHOLE, file_format)


def presented(study):
    shown = deck(study, (), OPTIONAL_SLIDES)
    return shown["timeline"], {slide["name"]: slide for slide in shown["slides"]}


def column(rows, name):
    return [float(row[name]) for row in rows]


def test_playback_present_and_the_tables_give_the_same_counts_times_and_mw():
    played, slides = presented(WHOLE)
    frames, outputs = played["frames"][1:], WHOLE.scenario().result.plan.full_load.outputs
    generated = [sum(each) for each in zip(*outputs.values(), strict=True)]
    assert [frame["served"] for frame in frames] == SERVED
    assert [frame["buses"] for frame in frames] == [1, 4, *[5] * 8]
    assert [frame["mw"] for frame in frames] == pytest.approx(generated, abs=0.051)
    assert [meter["total"] for meter in played["meters"]] == [20.5, 1, 1, 5, 220]
    assert frames[3]["caption"] == "All the load is back. 6.5 MW of load returns at 2 buses."
    assert frames[6]["caption"] == "Systems 1 and 5 synchronise: the grid is one system."

    assert slides["Outcome"]["title"] == "All the load is back by 20 min"
    assert slides["Outcome"]["note"].endswith("One system at 35 min")
    assert slides["Load"]["figure"]["data"][0]["y"][1:5] == SERVED[:4]
    assert slides["How we know"]["note"].endswith("between 3 MWh and 3.5 MWh.")

    for rows in (csv_rows(export(WHOLE, "csv", "load")), sheet_rows(made("xlsx"), "Load")):
        assert column(rows, "Served (MW)") == SERVED
        assert column(rows, "Generated (MW)") == pytest.approx(generated, abs=1e-3)
        assert column(rows, "Systems") == [1, *[2] * 5, *[1] * 4]
        assert round(sum(column(rows, "Unserved (MW)")) / 12, 1) == 3.5
    steps, systems = (sheet_rows(made("xlsx"), name) for name in ("Switching", "Systems"))
    for period, frame in enumerate(frames, 1):
        so_far = [row for row in steps if row["Time (min)"] <= 5 * period]
        now = [row for row in systems if row["Time (min)"] == 5 * period]
        assert sum(row["Picks up (MW)"] or 0 for row in so_far) == frame["served"]
        assert sum(column(now, "Served (MW)")) == frame["served"]
        assert sum(column(now, "Buses live")) == frame["buses"]


@pytest.mark.parametrize("file_format", DOCUMENTS)
def test_every_document_carries_the_plan_and_nothing_that_holds_only_of_starts(file_format):
    text = text_of(made(file_format), file_format)
    for words in (
        "50% of the load back by 15 min and all by 20 min — 3.5 MWh of ordinary load unserved",
        "no plan leaves less than 3 MWh",
        "energises 5 of 5 buses",
        "synchronise into one system by 35 min",
        "Block size binds: a system may pick up only 5% of its running capacity",
        "Pick up 5 MW at bus 2",
        "Close line 2-3 from bus 2 to close a loop across",
        "to synchronise systems 1 and 5 across 0.00",
        "Set unit 1 to",
        "Each period from 5 min to 50 min has an AC state",
        "Cold load 1.5 times normal Assumed",
        "Frequency, which is only guarded by the block rule",
    ):
        assert words in text
    assert [words for words in ONLY_OF_STARTS if words in text] == []


def test_playback_fills_buses_closes_loops_and_joins_islands():
    schedule = Schedule(WHOLE.case, plan := WHOLE.scenario().result.plan)
    played = timeline(schedule, WHOLE.positions, AcCheck(WHOLE.case, plan))
    full = played["fullLoad"]
    assert full["load"] == [0, 12, 0.5, 8, 0]
    assert list(zip(*full["pickups"].values(), strict=True)) == [
        (1, 2, 5), (1, 3, 9.5), (2, 3, 0.5), (3, 3, 4), (1, 4, 12), (3, 4, 8),
    ]  # fmt: skip
    assert full["joins"] == {"period": [7], "island": [1], "system": [0]}
    assert full["ties"] == [3]
    assert played["lines"]["closes"] == [None, None, 3, 7, None]
    assert played["lines"]["role"] == ["path", "path", "off", "tie", "path"]
    # Every live bus is near 1 pu, which has the middle one of seven colours.
    assert [played["voltages"]["periods"][at] for at in (1, 2, 3)] == ["37777", "33373", "33333"]


def test_a_partial_plan_on_mw_alone_says_what_it_misses_everywhere():
    played, slides = presented(PARTIAL)
    assert [meter["total"] for meter in played["meters"]] == [25, 1, 1, 6, 220]
    last = played["frames"][-1]
    assert (last["served"], last["generators"], last["buses"]) == (20.5, 0, 5)
    assert last["caption"].endswith("82% of the load served. It has 1 unit left out and 1 late.")
    assert slides["Outcome"]["title"] == "82% of the load is back by 20 min"
    assert slides["Critical loads"]["lead"] == "Deadlines met: 0 of 1."

    deck_file, workbook = export(PARTIAL, "pptx"), export(PARTIAL, "xlsx")
    assert slide_faults(deck_file) == []
    for text in (str(slides), text_of(deck_file, "pptx"), text_of(workbook, "xlsx")):
        for words in (
            "4.5 MW stays off, as the network does not reach the rest",
            "The generator at bus 3 is left out: in this plan, its system lacks the MW",
            "The critical load at bus 4 is served at 45 min, 5 min late",
        ):
            assert words in text
        assert not any(words in text for words in ("each is met", "within its time", "AC state"))
    (load,) = sheet_rows(workbook, "Critical loads")
    assert (load["Late by (min)"], load["Time to spare (min)"]) == (5, None)
    origins = {row["Limit"]: row["Origin"] for row in sheet_rows(workbook, "Limits")}
    assert (origins["Pace"], origins["Cold load"]) == ("Assumed by an edit", "Assumed")


def test_another_scenario_is_set_against_it_by_unserved_energy():
    short = full_load_study(plan=by_hand(WHOLE.case, pickups=PICKUPS[:-1])).scenario()
    study = WHOLE.with_scenario(replace(short, name="Short"))
    slide = next(each for each in deck(study, ["Short"], ())["slides"] if "rival" in each)
    assert [row[1] for row in slide["rows"]] == ["98.5 MWh unserved", "3.5 MWh unserved"]


def test_the_load_figure_keeps_its_whole_headline_and_overlaps_nothing(monkeypatch):
    _, faults = figure_faults(monkeypatch, lambda: export(PARTIAL, "png", "load"))
    assert faults == []
    text = text_of(export(PARTIAL, "svg", "load"), "svg")
    for words in ("1 unit left out and 1 late", "MW available", "Bound", "Pace binds"):
        assert words in text


def test_the_zip_of_states_has_each_system_in_each_period():
    files = unzipped(export(WHOLE, "zip", "states"))
    assert sorted(files) == [
        *(f"island_1_at_{minute:03}_min.m" for minute in range(5, 55, 5)),
        *(f"island_5_at_{minute:03}_min.m" for minute in range(10, 35, 5)),
    ]
    tables = (files[f"island_1_at_{at:03}_min.m"].split(b"mpc.branch")[1] for at in (30, 35))
    assert [table.count(b"360;") for table in tables] == [3, 5]
    with pytest.raises(InputError, match="Only a plan under the voltage rule"):
        export(PARTIAL, "zip", "states")
