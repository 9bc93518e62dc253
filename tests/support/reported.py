"""A study whose plan is written out, and readers that take a report's text back out of its file."""

import csv
import re
import zipfile
from dataclasses import replace
from html.parser import HTMLParser
from io import BytesIO, StringIO
from xml.etree import ElementTree

import openpyxl
import pptx
import pypdf

from ppsr_core.case.edits import SetWindow
from ppsr_core.plan.bounds import no_result, result_after
from ppsr_core.plan.result import BoundStep, EnergyBound, EnergyBoundRaised, PlanFound
from ppsr_core.scenarios.study import Scenario, Study
from tests.support.branches import scenario
from tests.support.full_load import WITH_VOLTAGE, by_hand
from tests.support.sweeps import two_towns

DOCUMENTS = ("html", "pdf", "pptx", "xlsx")


def towns_study(case=None, name="Hospital first"):
    """Each town cranks its generator at 5 min and serves its load at 20 min. 3-4 is the tie."""
    case = case or two_towns()
    first, _, _, _, fifth, _, _ = case.bus_by_id
    _, _, west, east, hospital, pumps = case.unit_by_id
    split = [first, first, first, fifth, fifth, fifth, first]
    starts = {west: 1, east: 1, hospital: 4, pumps: 4}
    solved = scenario(case, name, (SetWindow(hospital, latest=6),), split, starts)
    history = (BoundStep(0.01, 3, 5, ""), BoundStep(0.05, 4, 4, ""))
    result = replace(solved.result, history=history, reason="Too little power runs by 15 min.")
    positions = {bus.id: (60.0 * row, 40.0 * (row % 3)) for row, bus in enumerate(case.buses)}
    return Study(case, (replace(solved, result=result),), name, positions)


def csv_rows(data):
    return list(csv.DictReader(StringIO(data.decode("utf-8-sig"), newline="")))


def sheet_rows(data, name):
    header, *rows = openpyxl.load_workbook(BytesIO(data))[name].values
    return [dict(zip(header, row, strict=True)) for row in rows]


def slide_texts(slide):
    for shape in slide.shapes:
        if shape.has_text_frame:
            yield shape.text_frame.text
        elif getattr(shape, "has_table", False):
            yield from (cell.text for row in shape.table.rows for cell in row.cells)


class Page(HTMLParser):
    """`tags` holds each element's name and attributes, and `texts` what a reader sees."""

    def __init__(self, data):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed(data.decode())

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        if self.cdata_elem not in ("script", "style"):
            self.texts.append(data)


def text_of(data, file_format):
    """All the words in reading order, with single spaces between cells and lines."""
    match file_format:
        case "html":
            pieces = Page(data).texts
        case "pdf":
            pieces = [page.extract_text() for page in pypdf.PdfReader(BytesIO(data)).pages]
        case "pptx":
            slides = pptx.Presentation(BytesIO(data)).slides
            pieces = [text for slide in slides for text in slide_texts(slide)]
        case "xlsx":
            sheets = openpyxl.load_workbook(BytesIO(data))
            pieces = [str(v) for sheet in sheets for row in sheet.values for v in row if v]
        case "svg":
            pieces = ElementTree.fromstring(data).itertext()
    return re.sub(r"[\s■]+", " ", " ".join(pieces))


def unzipped(data):
    with zipfile.ZipFile(BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def full_load_study(case=WITH_VOLTAGE, plan=None):
    """Of the plan that is written by hand, unless another is given."""
    found = result_after(no_result("auto"), PlanFound(0.1, plan or by_hand(case), "hand"))
    bound = EnergyBound(3.0, (0.0, 9.0, 20.5), "Even in one pool, no more load can come back.")
    solved = Scenario("Base case", (), result=result_after(found, EnergyBoundRaised(0.2, bound)))
    positions = {bus.id: (60.0 * row, 50.0 * (row % 2)) for row, bus in enumerate(case.buses)}
    return Study(case, (solved,), positions=positions)
