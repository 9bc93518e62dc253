import re
from dataclasses import replace
from functools import cache
from io import BytesIO

import openpyxl
import pypdf
import pytest
from PIL import Image

from ppsr_core import Options, solve
from ppsr_core.case.errors import InputError
from ppsr_core.case.model import Kind
from ppsr_core.case.plan import Island, Plan
from ppsr_core.files.exercise_builtin import builtin_exercises
from ppsr_core.plan.result import Conflict, Remedy, Status
from ppsr_core.scenarios.study import Scenario, Study
from ppsr_core.sweeps import questions
from ppsr_reports.export import export
from tests.support.branches import branched_study, full_load_study
from tests.support.overlaps import figure_faults, slide_faults
from tests.support.reported import (
    DOCUMENTS,
    Page,
    csv_rows,
    sheet_rows,
    text_of,
    towns_study,
    unzipped,
)
from tests.support.sweeps import swept, two_towns


def partly_assumed():
    case = two_towns()
    units = tuple(replace(unit, assumed=unit.kind is Kind.GENERATOR) for unit in case.units)
    return towns_study(replace(case, units=units))


@cache
def made(file_format):
    return export(partly_assumed(), file_format)


def with_result(study, **changes):
    scenario = study.scenario()
    return study.with_scenario(replace(scenario, result=replace(scenario.result, **changes)))


def words(study, file_format="xlsx"):
    return text_of(export(study, file_format), file_format)


@pytest.mark.parametrize("file_format", DOCUMENTS)
def test_every_document_says_what_the_plan_rests_on(file_format):
    text = text_of(made(file_format), file_format)
    for sentence in (
        "Everything started by 20 min — proven fastest",
        "no plan ends before 20 min",
        "Too little power runs by 15 min.",
        "Start the critical load at bus 3 no later than 30 min.",
        "the least time to spare is 10 min",
        "Some unit figures are assumed",
        "2 of 2 generators",
        "Voltage and reactive power",
        "claims compliance with no standard",
    ):
        assert sentence in text


@pytest.mark.parametrize("file_format", ["html", "pdf", "pptx"])
def test_a_readers_tables_hold_the_plans_figures(file_format):
    text = text_of(made(file_format), file_format)
    for row in (
        "1 Bus 1 3 1 70 MW 1 20 min -30 MW -40 MW",
        "5 Black-start unit at bus 5 5 Not given 10 MW 5 min 5 min Mvar not given",
        "2 5 min Close line 1-2 from bus 1, then crank the generator at bus 2 10 MW 0 MW",
        "3 20 min Close line 5-6 from bus 5, then serve the critical load at bus 6 20 MW 10 MW",
        "Critical load at bus 3 3 20 min 1 → 2 → 3 by circuit 1 5 → 4 → 3 None",
        "Critical load at bus 6 6 20 min 5 → 6 None exists",
        "1 Critical load at bus 3 3 30 MW 20 min 30 min 10 min",
        "3-4 3 1 4 5 20 min",
    ):
        assert row in text


def test_the_pdfs_contents_lead_to_the_right_pages():
    reader = pypdf.PdfReader(BytesIO(made("pdf")))
    pages = [re.sub(r"\s+", " ", page.extract_text()) for page in reader.pages]
    assert len(reader.outline) > 10
    for entry in reader.outline[2:]:
        number = reader.get_destination_page_number(entry)
        assert f"{entry.title} {number + 1}" in pages[0]
        assert entry.title in pages[number]
    assert all("Some unit figures are assumed" in page for page in pages)


def test_the_web_page_refers_to_nothing_outside_itself():
    links = [
        address
        for _, attributes in Page(made("html")).tags
        for name, address in attributes.items()
        if name in ("src", "href")
    ]
    assert len(links) > 10
    assert all(address.startswith(("#", "data:")) for address in links)


def test_the_zip_holds_every_table_and_each_figure_in_both_formats():
    files = unzipped(made("zip"))
    assert {f"tables/{name}.csv" for name in ("islands", "schedule", "paths", "ties")} < set(files)
    figures = [name.removesuffix(".png") for name in files if name.endswith(".png")]
    assert [name.split("-", 1)[1] for name in figures] == [
        *("map", "schedule", "capacity", "critical-loads", "bounds", "island-1")
    ]
    for name in figures:
        assert Image.open(BytesIO(files[f"{name}.png"])).width == 1800
        assert "Some unit figures are assumed" in text_of(files[f"{name}.svg"], "svg")
    schedule = csv_rows(files["tables/schedule.csv"])
    assert {row["Unit"] for row in schedule if row["Figures"] == "Assumed"} == {"2", "4"}


def test_real_figures_are_not_called_assumed():
    text = words(towns_study())
    assert "No unit's figures are marked as assumed" in text
    assert "are assumed" not in text


@pytest.mark.parametrize(
    ("bound", "claim"), [(3, "could save 5 min at most"), (1, "before it had a proof")]
)
def test_an_open_gap_is_never_called_proven(bound, claim):
    text = words(with_result(towns_study(), status=Status.FEASIBLE, lower_bound=bound))
    assert claim in text
    assert "proven fastest" not in text.replace("not proven fastest", "")


def test_a_plan_that_breaks_a_rule_is_not_reported():
    study = towns_study()
    first, second = study.scenario().result.plan.islands
    hasty = Plan((replace(first, starts={**first.starts, "3": 3}), second))
    with pytest.raises(InputError, match=r"does not hold.*20 MW short"):
        export(with_result(study, plan=hasty), "pdf")


@pytest.mark.parametrize("file_format", DOCUMENTS)
def test_a_scenario_with_no_plan_gets_its_reason_and_remedies(file_format):
    conflict = Conflict(("a window",), ("3",), ("2-3",), (Remedy("Start it by 20 min", ()),))
    study = with_result(replace(branched_study(), current="Hopeless"), conflict=conflict)
    text = words(study, file_format)
    for sentence in ("No plan exists — proven", "cannot start by 5 min", "Start it by 20 min"):
        assert sentence in text


def test_a_plan_with_nothing_to_start_is_reported():
    study = towns_study()
    study = replace(study, case=replace(study.case, units=study.case.units[:2]))
    islands = (Island(i.black_start, i.buses, {}) for i in study.scenario().result.plan.islands)
    study = with_result(study, plan=Plan(tuple(islands)), lower_bound=0, history=())
    study = study.with_scenario(replace(study.scenario(), edits=()))
    assert "Nothing needs starting" in words(study, "html")


def test_a_branch_is_compared_with_its_parent(monkeypatch):
    study = replace(branched_study(), current="Late").with_scenario(Scenario("Untried"))
    deck, faults = figure_faults(monkeypatch, lambda: export(study, "pptx"))
    assert faults + slide_faults(deck) == []
    text = text_of(deck, "pptx")
    assert "“Late” finishes 15 min later than “Base”. 1 bus changes island" in text
    assert "Generator at bus 3 20 min 35 min 15 min later" in text
    assert "Hopeless No plan exists — proven" in text
    assert "Untried Not solved yet" in text


def test_saved_sweeps_are_reported_with_the_edits_that_they_were_run_on(monkeypatch):
    case, unit = two_towns(), questions.NewUnit(40)
    asked = (
        questions.line_losses(case),
        questions.sites(case, unit, ["3", "7"]),
        questions.balance_curve(case, [1, 100]),
    )
    sweeps = (*(swept(case, question) for question in asked), questions.black_start_losses(case))
    study = replace(towns_study(), sweeps=sweeps)
    book = export(study, "xlsx")
    losses = {row["Lost"]: row for row in sheet_rows(book, "Lose line")}
    assert len(losses) == len(case.lines)
    assert losses["line 1-2"]["Best plan (min)"] == 25
    assert losses["line 5-6"]["Effect"] == "Strands 1 unit"
    assert all("the paper's rules" in row["Basis"] for row in losses.values())
    assert losses["line 5-6"]["No sooner than (min)"] is None
    deck, faults = figure_faults(monkeypatch, lambda: export(study, "pptx"))
    assert faults + slide_faults(deck) == []
    text = text_of(deck, "pptx")
    for sentence in ("Siting a new 40 MW", "Not solved yet: 2 of 2", "not for this plan"):
        assert sentence in text


def test_sweeps_and_scenarios_to_full_load_are_reported_in_mwh(monkeypatch):
    study = full_load_study()
    case, unit = study.case_of(), questions.NewUnit(40)
    asked = questions.sites(case, unit, ["2", "3"]), questions.size_curve(case, unit, "2", [5, 50])
    own = {"scenario": "Short", "edits": study.scenario().edits}
    study = replace(study, sweeps=tuple(replace(swept(case, each), **own) for each in asked))
    book = export(study, "xlsx")
    mwh = {row["Site"]: row["Unserved (MWh)"] for row in sheet_rows(book, "Site")}
    assert mwh == pytest.approx({r.label: r.unserved_mwh for r in study.sweeps[0].rows}, abs=1e-5)
    against = [row["Against the first"] for row in sheet_rows(book, "Scenarios")]
    assert against == [None, "Not comparable", "Not comparable"]
    pdf, faults = figure_faults(monkeypatch, lambda: export(study, "pdf"))
    assert faults == []
    assert slide_faults(export(study, "pptx")) == []
    text = text_of(pdf, "pdf")
    for words in ("leaves 95 MWh more unserved", "Load served in both", "under 5 min a line and"):
        assert words in text


def test_a_wide_sheet_prints_across_pages_with_its_first_columns_on_each():
    book = openpyxl.load_workbook(BytesIO(made("xlsx")))
    printed = [
        (s.page_setup.fitToWidth, s.print_title_cols) for s in (book["Ties"], book["Schedule"])
    ]
    assert printed == [(1, None), (2, "$A:$B")]


@pytest.mark.parametrize(
    ("file_format", "part", "message"),
    [
        ("doc", None, r"must end in one of \.html, \.pdf"),
        ("pdf", "map", "holds every part"),
        ("png", "brief", r"needs a file whose name ends in \.pdf"),
        ("csv", "map", "no table 'map'. It has islands, "),
        ("png", "ties", "no figure 'ties'. It has map, "),
    ],
)
def test_a_bad_request_names_the_choices(file_format, part, message):
    with pytest.raises(InputError, match=message):
        export(towns_study(), file_format, part)


@pytest.mark.parametrize("file_format", ["html", "pdf", "pptx", "xlsx"])
def test_an_operable_plans_report_has_its_switching_order_and_says_what_is_checked(file_format):
    case = builtin_exercises()["long-line"].case
    result = solve(case, Options(workers=1))
    study = Study(case, (Scenario("Base case", result=result),))
    text = text_of(export(study, file_format), file_format)
    assert "Frequency, stability, and the surge" in text
    assert "Voltage A band of 0.9 to 1.1 pu Assumed" in text
    assert "The figures of the voltage rule are assumed" in text
    assert "marked as assumed" not in text
    assert "MW only" not in text
    assert re.search(
        r"10( min)? Close line .*, then crank the generator .*Town turbine.* [01]\.\d", text
    )
