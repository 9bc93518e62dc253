"""The report as a restoration plan: its names, its steps, its risks and its one-page brief."""

import re
from dataclasses import replace
from io import BytesIO

import openpyxl
import pptx
import pypdf
import pytest

from dashboard.views.present import deck
from ppsr_core import solve
from ppsr_core.case.edits import PinBus
from ppsr_core.case.ids import named_lines
from ppsr_core.case.model import Bus, Case, Kind, Technology, Unit
from ppsr_core.power_flow.causes import AcCause, AcFault
from ppsr_core.scenarios.study import AcCaution, Caution, Scenario, Study
from ppsr_core.sweeps import questions
from ppsr_reports.charts.ac import system_limit_charts
from ppsr_reports.content.names import Names, named_schedule
from ppsr_reports.content.risks import largest_risks
from ppsr_reports.export import export
from tests.support.branches import branched_study, scenario
from tests.support.full_load import WITH_VOLTAGE
from tests.support.operable import PATIENT
from tests.support.overlaps import figure_faults
from tests.support.reported import (
    csv_rows,
    full_load_study,
    sheet_rows,
    slide_texts,
    text_of,
    towns_study,
)
from tests.support.sweeps import swept, two_towns

STATIONS = ("Ash", "Birch", "Cedar", "Dale", "Elm", "Fir", "Gum")


def with_stations(case):
    buses = zip(case.buses, STATIONS, strict=False)
    return replace(case, buses=tuple(replace(b, name=name, base_kv=138) for b, name in buses))


def pages(data):
    return [" ".join(page.extract_text().split()) for page in pypdf.PdfReader(BytesIO(data)).pages]


def risks(study):
    return largest_risks(study, named_schedule(study.case_of(), study.scenario().result.plan))


def with_line_sweep(study, **origin):
    case = study.case_of()
    own = {"scenario": study.current, "edits": study.scenario().edits}
    return study.with_sweep(replace(swept(case, questions.line_losses(case)), **own | origin))


def test_names_tell_apart_whatever_shares_a_station():
    buses = [("1", "Ash", 138), ("2", "Ash", 345), ("3", "Elm", 345), ("4", "Elm", 345)]
    units = (
        Unit("1", "1", Kind.CRITICAL_LOAD),
        Unit("1#2", "1", Kind.GENERATOR),
        Unit("1#3", "1", Kind.GENERATOR),
        Unit("2", "2", Kind.GENERATOR, name="Ash gas"),
        Unit("G7", "3", Kind.GENERATOR),
        Unit("5", "5", Kind.BLACK_START, name="Dam"),
    )
    grid = (*(Bus(bus, name, base_kv=kv) for bus, name, kv in buses), Bus("5"))
    names = Names(Case("", grid, named_lines(map(tuple, ["12", "23", "23", "45"])), units))
    assert [unit.label for unit in names.case.units] == [
        "critical load at Ash (138 kV)",
        "generator 1 at Ash (138 kV)",
        "generator 2 at Ash (138 kV)",
        "generator Ash gas (345 kV)",
        "generator G7 at Elm [3] (345 kV)",
        "black-start unit Dam at bus 5",
    ]
    assert [line.label.replace("\N{EN DASH}", "-") for line in names.case.lines] == [
        "transformer Ash - Ash (138/345 kV)",
        "line Ash - Elm [3] (345 kV) circuit 1",
        "line Ash - Elm [3] (345 kV) circuit 2",
        "line Elm [4] - bus 5",
    ]
    assert names.short(units[2]) == "Ash (138 kV) unit 2"


@pytest.mark.parametrize("file_format", ["pdf", "xlsx"])
def test_where_stations_have_names_no_sentence_gives_a_number_instead(file_format):
    study = full_load_study(with_stations(WITH_VOLTAGE))
    text = text_of(export(study, file_format), file_format)
    for words in (
        "from Ash, then crank the generator at Cedar (138 kV)",
        "Pick up 5 MW at Birch (138 kV)",
        "Set Ash to",
        "Ash (138 kV) → Cedar",
    ):
        assert words in text
    for number in "12345":
        assert not [n for n in ("at bus", "from bus", "unit", "line") if f"{n} {number} " in text]


def test_proofs_paths_and_ac_faults_name_their_stations():
    case = replace(with_stations(two_towns()), switching_minutes=40.0)
    study = Study(case, (Scenario("Base case", (), result=solve(case, PATIENT)),))
    text = " ".join(pages(export(study, "pdf")))
    assert re.search(r"its fastest path is [A-Z][a-z]+ →", text)
    assert re.search(r"can be closed: [A-Z][a-z]+ →", text)
    assert not re.search(r"bus(es)? \d|→ \d", text)
    fault = AcFault("1", 2, AcCause.HIGH_VOLTAGE, 1.2, 1.1, bus="3", opposite=("1", 0.8))
    assert (
        Names(case).fault(fault).endswith("Cedar is at 1.20 pu, above 1.10, while Ash is at 0.80")
    )


def test_edits_name_their_stations_wherever_scenarios_are_listed():
    study = towns_study(with_stations(two_towns()))
    pinned = replace(study.scenario(), edits=(*study.scenario().edits, PinBus("3", "1")))
    study = replace(study, scenarios=(replace(pinned, name="Base case", edits=()), pinned))
    (row,) = (row for row in csv_rows(export(study, "csv", "scenarios")) if row["Edits"])
    slides = deck(study, ["Base case"], ())["slides"]
    shown = str([each["rows"] for each in slides if "Its own edits" in each.get("headings", ())])
    for text in (row["Edits"], shown):
        assert "in Cedar to island 1" in text and not re.search(r"bus \d", text)


def test_the_map_and_the_voltage_chart_name_their_stations():
    study = full_load_study(with_stations(WITH_VOLTAGE))
    assert "Cedar" in export(study, "svg", "map").decode()
    schedule = named_schedule(study.case_of(), study.scenario().result.plan)
    *_, highest, lowest = system_limit_charts(schedule.periods)["pu"]
    assert {each.name.split()[-1].rstrip(")") for each in (highest, lowest)} <= {*STATIONS}


def test_a_black_start_unit_has_its_mw_mvar_and_type():
    dam = replace(WITH_VOLTAGE.units[0], technology=Technology.HYDRO, min_mvar=-40, max_mvar=50)
    study = full_load_study(replace(WITH_VOLTAGE, units=(dam, *WITH_VOLTAGE.units[1:])))
    titles = ("Type", "Capacity (MW)", "Least Mvar", "Most Mvar", "Figures")
    assert [[row[t] for t in titles] for row in csv_rows(export(study, "csv", "black-starts"))] == [
        ["Hydro", "100.0", "-40", "50", ""],
        ["Not given", "80.0", "-26.4", "48.0", "Mvar assumed"],
    ]


def test_stabilising_loads_are_those_before_the_islands_first_generator_runs():
    # Island 1's generator runs from 20 min, and island 5 has none.
    rows = csv_rows(export(full_load_study(), "csv", "stabilising-loads"))
    assert [(r["Island"], r["Time (min)"], r["Bus"], float(r["Picks up (MW)"])) for r in rows] == [
        ("1", "10", "2", 5), ("1", "15", "2", 4.5), ("1", "15", "3", 0.5),
        ("5", "15", "4", 2), ("5", "15", "4", 4), ("5", "20", "4", 4),
    ]  # fmt: skip


def test_each_islands_steps_are_numbered_on_pages_of_their_own():
    printed = [page for page in pages(export(towns_study(), "pdf")) if "Time done" in page]
    assert [["Island 1" in page, "Island 5" in page] for page in printed] == [
        [True, False],
        [False, True],
    ]
    book = export(full_load_study(), "xlsx")
    rows = sheet_rows(book, "Switching")
    first, second = ([row["Step"] for row in rows if row["Island"] == each] for each in "15")
    assert [row["Step"] for row in rows] == [*range(1, len(first) + 1), *range(1, len(second) + 1)]
    assert {row["Time done"] for row in rows} == {None}
    times = [row["Time (min)"] for row in sorted(rows, key=lambda row: row["Overall"])]
    assert times == sorted(times)
    breaks = openpyxl.load_workbook(BytesIO(book))["Switching"].row_breaks.brk
    assert [each.id for each in breaks] == [1 + len(first)]


def test_a_tie_that_ends_on_a_dark_bus_is_not_said_to_join_the_islands():
    study = towns_study()
    case = replace(study.case, lines=named_lines(map(tuple, ["12", "23", "37", "74", "45", "56"])))
    starts = study.scenario().result.plan.starts
    study = replace(study, case=case).with_scenario(
        scenario(case, study.current, (), "1115551", starts)
    )
    slides = {slide["name"]: slide for slide in deck(study, (), ["Islands"])["slides"]}
    assert [row[2] for row in slides["Islands"]["rows"]] == ["3", "3"]
    for text in (slides["Islands"]["lead"], text_of(export(study, "xlsx"), "xlsx")):
        assert "No tie line is ready to join the islands" in text


def test_the_risks_are_those_of_the_plan_and_of_sweeps_that_are_up_to_date():
    study = towns_study(with_stations(two_towns()))
    path, margin, _ = own = risks(study)
    assert path == (
        "1 unit has no separate alternate path",
        "It is the critical load at Fir (138 kV), of 20 MW. It has no other path.",
    )
    assert margin.title == "3 starts leave little power to spare"
    assert risks(with_line_sweep(study, edits=())) == own
    loss, *rest = risks(with_line_sweep(study))
    assert loss.title == "Losing line Elm \N{EN DASH} Fir (138 kV)"
    assert loss.text.startswith("Strands 1 unit. Of the 7 losses swept under the paper's rules")
    assert rest == own[:2]


def test_a_failed_ac_check_is_the_first_risk_and_voltage_is_then_not_called_unchecked():
    caution = AcCaution("AC check failed in 1 of 2 islands", "Island 1 cannot absorb its Mvar.")
    study = replace(towns_study(), cautions=(caution,))
    assert risks(study)[0] == (caution.table, caution.text)
    left_out = dict(deck(study, (), ())["slides"][-1]["cards"])["Not checked"]
    assert left_out == ["Switching time", "Frequency", "Transients", "Protection"]
    (page,) = pages(export(study, "pdf", "brief"))
    assert "islands. Switching time, frequency, transients and protection are not checked" in page


def test_a_sweep_from_before_an_edit_says_so_on_its_slide_and_in_its_table():
    study = with_line_sweep(towns_study(), edits=())
    (slide,) = (each for each in deck(study, (), ())["slides"] if each["kind"] == "chart")
    basis = (
        "Planned under the paper's rules. These results are not for this plan, but for "
        "“Hospital first” as it was, with no edits."
    )
    assert (slide["lead"][: len(basis)], slide["tone"]) == (basis, "bad")
    assert {row["Basis"] for row in csv_rows(export(study, "csv", "lose-line"))} == {basis}


@pytest.mark.parametrize(
    ("study", "said"),
    [
        (
            towns_study(),
            ("Spare capacity over time", "30 min Fully available", "The largest risks"),
        ),
        (full_load_study(), ("Load served against time", "35 min One system", "The island map")),
        (replace(branched_study(), current="Hopeless"), ("Why there is no plan",)),
    ],
)
def test_the_brief_is_one_page_however_much_there_is_to_warn_of(monkeypatch, study, said):
    study = replace(study, cautions=(Caution("Units", "A column was not understood. " * 9),) * 4)
    brief, faults = figure_faults(monkeypatch, lambda: export(study, "pdf", "brief"))
    (page,) = pages(brief)
    assert faults == []
    assert [words for words in (*said, "not understood") if words not in page] == []


def test_the_deck_has_ten_slides_before_its_appendix_and_loses_no_sweep():
    study = with_line_sweep(towns_study())
    sweeps = tuple(replace(study.sweeps[0], serial=serial) for serial in (1, 2, 3))
    slides = pptx.Presentation(BytesIO(export(replace(study, sweeps=sweeps), "pptx"))).slides
    titles = [next(slide_texts(slide)) for slide in slides]
    assert titles.index("Appendix") == 10
    assert titles[9] == "What this plan rests on"
    assert [titles.index(sweep.name) for sweep in sweeps] == [6, 7, 11]


def test_a_row_of_the_workbook_is_as_tall_as_its_wrapped_text():
    case = two_towns()
    buses = tuple(replace(bus, name=f"Station {bus.id} " * 6) for bus in case.buses)
    sheet = openpyxl.load_workbook(BytesIO(export(towns_study(replace(case, buses=buses)), "xlsx")))
    for row in sheet["Paths"].iter_rows(min_row=2):
        widths = sheet["Paths"].column_dimensions
        lines = max(len(str(cell.value)) / widths[cell.column_letter].width for cell in row)
        assert 15 < 15 * lines <= sheet["Paths"].row_dimensions[row[0].row].height


def test_a_column_of_the_workbook_is_as_wide_as_its_figures():
    case = two_towns()
    units = tuple(replace(unit, capacity_mw=9_000 * unit.capacity_mw / 10) for unit in case.units)
    book = openpyxl.load_workbook(BytesIO(export(towns_study(replace(case, units=units)), "xlsx")))
    wide = [c for sheet in book for row in sheet for c in row if c.data_type == "n" and c.value]
    wide = [cell for cell in wide if cell.value > 10_000]
    assert wide
    for cell in wide:
        assert (
            cell.parent.column_dimensions[cell.column_letter].width >= len(f"{cell.value:,.2f}") + 3
        )
