"""Names as people type them stay text: never a formula, markup, mathematics or a path."""

from dataclasses import replace
from io import BytesIO

import openpyxl
import pytest

from ppsr_core.case.ids import named_lines
from ppsr_reports.content.blocks import Picture
from ppsr_reports.export import export, file_name
from ppsr_reports.pictures.canvas import render
from tests.support.overlaps import figure_faults, slide_faults
from tests.support.reported import DOCUMENTS, Page, csv_rows, text_of, towns_study, unzipped
from tests.support.sweeps import two_towns

IDS = dict(zip("1234567", ("../=1", "$x^2$", "007", "<b>4", "@SUM", "#N/A", "_7"), strict=True))
NAMES = ("=1+1", "</script><i>", "A & B &amp;", "Łódź Ωмск", "{{ 7*7 }}", "-2;+3", "bell\a\nx")
GRID, SCENARIO = "<u>North</u> & Co", '../"=Plan" $a$'


def renamed(ids=IDS, names=NAMES, grid=GRID, scenario=SCENARIO):
    case = two_towns()
    buses = zip(case.buses, names, strict=True)
    case = replace(
        case,
        name=grid,
        buses=tuple(replace(bus, id=ids[bus.id], name=name) for bus, name in buses),
        lines=named_lines((ids[line.source], ids[line.target]) for line in case.lines),
        units=tuple(replace(unit, id=ids[unit.id], bus=ids[unit.bus]) for unit in case.units),
    )
    return towns_study(case, scenario)


@pytest.mark.parametrize("file_format", DOCUMENTS)
def test_names_read_as_they_were_typed(file_format):
    data = export(renamed(), file_format)
    text = text_of(data, file_format)
    for name in (GRID, SCENARIO, *NAMES[:6], *list(IDS.values())[:6]):
        assert name in text
    if file_format == "html":
        tags = [tag for tag, _ in Page(data).tags]
        assert not {"b", "u"} & set(tags)
        assert data.count(b"</script>") == tags.count("script") == 2


def test_no_cell_of_the_workbook_is_a_formula_or_an_error():
    book = openpyxl.load_workbook(BytesIO(export(renamed(), "xlsx")))
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n"}
    assert [cell.value for cell in book["Buses"]["A"][1:]] == list(IDS.values())


def test_a_csv_cell_cannot_start_a_formula_and_figures_stay_numbers():
    rows = csv_rows(export(renamed(), "csv", "buses"))
    assert [row["Name"] for row in rows] == ["'=1+1", *NAMES[1:5], "'-2;'+3", "bell\ufffd x"]
    assert csv_rows(export(renamed(), "csv", "islands"))[0]["Imbalance (MW)"] == "-30.0"


def test_figures_hold_names_as_text_and_no_name_leaves_its_folder():
    files = unzipped(export(renamed(), "zip"))
    text = text_of(files["figures/01-map.svg"], "svg")
    assert all(name in text for name in (GRID, SCENARIO, *NAMES[:6]))
    assert all(name.count("/") == 1 and ".." not in name for name in files)
    assert file_name(renamed(), "pdf") == "u-North-u-Co_Plan-a.pdf"


def test_the_search_for_overlaps_finds_them(monkeypatch):
    def draw(figure):
        axes = figure.subplots()
        for text in ("one", "other"):
            axes.annotate(text, (0.5, 0.5))
        figure.text(0.99, 0.5, "edge")

    picture = Picture("", "", "", draw)
    _, faults = figure_faults(monkeypatch, lambda: render(picture, "png", (4, 2)))
    assert faults == ["edge is cut off", "one overlaps other"]


def test_very_long_names_and_other_scripts_stay_on_their_slides_and_pages(monkeypatch):
    ids = {bus: f"SUBSTATION_{'W' * 30}_{bus}" for bus in "1234567"}
    names = ("Long name " * 40, "X" * 300, "变电所", "محطة 1", "תחנה", "🏥", "")
    study = renamed(ids, names, "Grid " * 60, "S" * 80)
    deck, faults = figure_faults(monkeypatch, lambda: export(study, "pptx"))
    assert faults + slide_faults(deck) == []
    assert "变电所" in text_of(deck, "pptx")
    document, faults = figure_faults(monkeypatch, lambda: export(study, "pdf"))
    assert faults == []
    assert "X" * 300 in text_of(document, "pdf").replace(" ", "")
