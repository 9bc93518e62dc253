"""One small grid in every format, and shortcuts for reading files from memory."""

import csv
import io
import zipfile
from itertools import starmap

import numpy as np
import openpyxl
import scipy.io

from ppsr_core.files.reading.opening import read_sources
from ppsr_core.files.reading.sources import Source
from ppsr_core.files.reading.tables.choices import Choices

LINES = "From,To\n1,2\n2,3\n3,4\n"
HEADER = "Bus,Type,Capacity (MW),Cranking power (MW),Cranking time (min),Ramping time (min)"
UNITS = f"{HEADER}\n1,BS,10,0,0,5\n2,NBS,60,10,10,15\n3,NBS,180,30,30,45\n"

SCRIPT = """function mpc = small
% It's a comment; mpc.bus = [];
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [
	1	3	0	0	0	0	1	1	0	345	1	1.1	0.9;
	2	1	20.5	5	0	0	1	1	0	138	1	1.1	0.9;
	3	2	40	8	0	0	1	1	0	138	1	1.1	0.9;
	4	4	0	0	0	0	1	1	0	13.8	1	1.1	0.9;
];
mpc.gen = [
	1	8	0	9	-9	1	100	1	10	0;
	2	50	0	9	-9	1	100	1	60	0;
	3	2.5	0	9	-9	1	100	1	180	0;
	3	70	0	9	-9	1	100	0	90	0;
];
mpc.branch = [
	1	2	0.1	0.2	0	0	0	0	0	0	1	-360	360;
	2	3	0.1	0.2	0	0	0	0	0	0	1	-360	360;
	1	3	0.1	0.2	0	0	0	0	0	0	0	-360	360;
	3	4	0.1	0.2	0	0	0	0	0	0	1	-360	360;
];
mpc.bus_name = {'St John''s'; 'A, B / 5%'; 'Zürich'; 'Spare'};
"""
NAMES = ["St John's", "A, B / 5%", "Zürich", "Spare"]


def raw(version, transformers="3,4,0,'1',1,1,1,0,0,2,'T, 1',1\n0.1,0.2,100\n1,0,0\n1,0\n"):
    """The grid of SCRIPT, as that version of PSS/E writes it."""
    new = version >= 34
    shunt, nreg = ("0,0," if version <= 30 else ""), ("0," if version >= 35 else "")
    ratings = "'NAME'," + "0," * 12 if new else "0," * 3
    buses = zip(range(1, 5), NAMES, (345, 138, 138, 13.8), (3, 1, 2, 4), strict=True)
    machines = ((1, 1, 8, 1, 10), (2, 1, 50, 1, 60), (3, 1, 2.5, 1, 180), (3, "G2", 70, 0, 90))
    sections = {
        "SYSTEM-WIDE": 'GENERAL, THRSHZ=0.0001\nRATING, 1, "RATE1"\n' if new else None,
        "BUS": "".join(f'{n},"{name:12}",{kv},{t},{shunt}1,1,1,1,0\n' for n, name, kv, t in buses),
        "LOAD": "@! I,'ID'\n2,'1',1,1,1,20.5,5\n3,'1',1,1,1,30,8,6,0,4,0\n3,'2',0,1,1,99,0\n",
        "FIXED SHUNT": "2,'1',0,0,50\n" if version >= 31 else None,
        "VOLTAGE DROOP CONTROL": "" if version >= 36 else None,
        "GENERATOR": "".join(
            f"{bus},'{name} ',{mw},0,9,-9,1,0,{nreg}100,0,1,0,0,1,{on},100,{most},0\n"
            for bus, name, mw, on, most in machines
        ),
        "SWITCHING DEVICE RATING SET": "" if version >= 36 else None,
        "BRANCH": "".join(
            f"{a},{b},'1',0.1,0.2,0,{ratings}0,0,0,0,{on},1\n"
            for a, b, on in ((1, 2, 1), (2, -3, 1), (1, 3, 0))
        ),
        "SYSTEM SWITCHING DEVICE": "" if new else None,
        "TRANSFORMER": transformers,
    }
    body = (
        f"{rows}0 / END OF {name} DATA\n" for name, rows in sections.items() if rows is not None
    )
    return f"0, 100.00, {version}, 0, 1, 60.00 / a case\n0 is in the title\n\n{''.join(body)}Q\n"


def mat(compressed=True, **variables):
    """The grid of SCRIPT, or these variables, as SciPy saves them."""
    tables = {
        name: np.loadtxt(
            SCRIPT.split(f"{name} = [\n")[1].split("]")[0].replace(";", "").splitlines()
        )
        for name in ("bus", "gen", "branch")
    }
    names = np.array(NAMES, dtype=object).reshape(-1, 1)
    file = io.BytesIO()
    case = {"version": "2", "baseMVA": 100, **tables, "order": {"state": "e"}, "bus_name": names}
    scipy.io.savemat(file, variables or {"mpc": case}, do_compression=compressed)
    return file.getvalue()


def rows_of(text):
    return list(csv.reader(text.splitlines()))


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows_of(rows) if isinstance(rows, str) else rows:
            sheet.append(row)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def zipped(files, method=zipfile.ZIP_DEFLATED):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", method) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return buffer.getvalue()


def source(name, data):
    """`grid_m` stands for a file named grid.m, dropped on the page."""
    name = name if "." in name else name.replace("_", ".")
    return Source(name, data.encode() if isinstance(data, str) else data)


def read(choices=None, base=None, **files):
    return read_sources(starmap(source, files.items()), choices or Choices(), base)


def case_of(units, choices=None):
    return read(choices, lines_csv=LINES, units_csv=units).checked_study().case


def problems(reading):
    assert reading.study is None
    return "\n".join(map(str, reading.findings.listed_problems()))


def notes(reading):
    return "\n".join(reading.findings.notes)


def cautions(reading):
    return "\n".join(str(doubt.caution) for doubt in reading.findings.doubts)
