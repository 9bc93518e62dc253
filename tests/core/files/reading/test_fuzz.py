"""Seeded damage to every format ends in a case or a clear error. PPSR_FUZZ_ROUNDS runs more."""

import gzip
import io
import os
import random
import re
import zipfile
from functools import lru_cache, partial
from itertools import starmap

import pytest

from ppsr_core.files.reading.opening import read_sources
from ppsr_core.files.reading.powsybl import model
from ppsr_core.files.reading.tables.choices import Choices
from ppsr_core.files.study import study_from_bytes, study_to_bytes
from tests.support import exchange_files as made
from tests.support.dgs_files import EVERY_KIND
from tests.support.grid_files import (
    HEADER,
    LINES,
    SCRIPT,
    UNITS,
    mat,
    raw,
    source,
    workbook,
    zipped,
)
from tests.support.jobs import in_this_process
from tests.support.program_files import PYPSA, RTS
from tests.support.raw_files import every_section

ROUNDS = int(os.environ.get("PPSR_FUZZ_ROUNDS", "120"))
CLOSING = "define_constants;\nk = 2^3;\nif k\nmpc.bus(:, [PD QD]) = mpc.bus(:, [PD QD]) / k;\nend\n"
RICH_UNITS = f"{HEADER},Ramp rate (MW/h),LT,Load (MW),Lat,Lon,Status\n1,BS,10,0,0,,60,,1.5,4,5,on\n"
RICH_UNITS += '2,NBS,"1,250.5",10,10,15,,1:30,2,,,\n2,CL,,3,,,,2 h,2,,,no\n'
TABLES = {
    "lines_csv": LINES,
    "units_csv": RICH_UNITS,
    "split_csv": "Bus;Island\n1;A\n2;A\n3;\n",
    "places_csv": "Bus\tX\tY\tName\n1\t1,5\t2\tNorth\n2\t3\t4\tSouth\n",
    "ties_csv": "From,To,Ckt,R (ohm),X (ohm),B (µS),Rating (MVA),Tap,Switching time (min),Breaker\n"
    "1,3,A,1,10,100,150,1.02,2,NC\n",
    "buses_csv": "Bus,kV,Shunt (Mvar),Crew (min)\n1,110,-20,5\n3,110,0,5\n",
}
TARGETS = [
    ("grid_m", {"grid_m": SCRIPT + CLOSING}),
    ("grid_mat", {"grid_mat": mat(compressed=False)}),
    ("grid_raw", {"grid_raw": raw(30)}),
    ("grid_raw", {"grid_raw": raw(35, "2,3,4,'1',1,1,1,0,0,2,'T',2\n0,0.1\n1\n1\n1\n")}),
    ("grid_xlsx", {"grid_xlsx": workbook(Lines=LINES, Units=UNITS)}),
    *((name, TABLES) for name in TABLES),
    *(("grid_raw", {"grid_raw": every_section(version)}) for version in (29, 33, 36)),
    ("grid_dgs", {"grid_dgs": EVERY_KIND}),
    ("grid_m_gz", {"grid_m_gz": gzip.compress(SCRIPT.encode(), mtime=0)}),
    ("grid_zip", {"grid_zip": zipped({"lines.csv": LINES, "units.csv": UNITS})}),
    ("matrix_csv", {"matrix_csv": ",A,B,C\nA,0,1,0\nB,1,0,1\nC,0,1,0\n"}),
    *((f"{name}.csv", PYPSA) for name in ("buses", "lines", "transformers", "loads-p_set")),
    *((f"{name}.csv", RTS) for name in ("bus", "branch", "gen")),
]
PIECES = [
    *"'\"\n\r\t,;:/%#$()[]{}=-.^\0\ufeff²٣",
    *["", "0", "-1", "1.5", "1e999", "1e-320", "nan", "Inf", "9" * 5000, "...", "Q", "end", "[]"],
    *["1e9", "1,000", "(" * 300, "-" * 300, "BS", "Bus", "mpc", "\n0\n", "\n%{\n", "0:00"],
]


def damaged(data, dice):
    for _ in range(dice.choice([1, 1, 2, 5])):
        words = [word.span() for word in re.finditer(rb"[\w.]+|.", data, re.DOTALL)] or [(0, 0)]
        (start, end), (other, other_end) = dice.choice(words), dice.choice(words)
        piece = dice.choice(PIECES).encode()
        data = dice.choice(
            [
                *[data[:start] + piece + data[end:]] * 4,
                data[:start] + piece + data[start:],
                data[:start] + data[other:other_end] + data[end:],
                *[data[:start] + dice.randbytes(1) + data[start + 1 :]] * 2,
                data[:start] + data[other:],
                data[:start],
            ]
        )
    return data


def damaged_inside(data, dice, part):
    """A zip's checksums would turn away nearly all damage to the zip itself."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    name = dice.choice([name for name in files if re.search(part, name)])
    return zipped(files | {name: damaged(files[name], dice)})


# A source keeps what it has read, so the files beside the damaged one are read once.
kept_source = lru_cache(source)


def gives_a_case(files):
    reading = read_sources(starmap(kept_source, files.items()), Choices(black_starts=1))
    if study := reading.study:
        assert study_from_bytes(study_to_bytes(study)).case_of() == study.case_of()
    else:
        assert not reading.findings.clear
        assert all(len(problem.message) < 3000 for problem in reading.findings.problems)
    return study is not None


@pytest.mark.parametrize(("target", "files"), TARGETS, ids=[name for name, _ in TARGETS])
def test_damage_ends_in_a_case_or_a_clear_error(target, files):
    dice = random.Random(target)
    sample = files[target].encode() if isinstance(files[target], str) else files[target]
    rounds = (sample, *(damaged(sample, dice) for _ in range(ROUNDS)))
    assert {gives_a_case(files | {target: data}) for data in rounds} == {True, False}


@pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")
@pytest.mark.parametrize(
    ("suffix", "write", "part"),
    [
        *((suffix, made.powsybl_file, None) for suffix in ("rawx", "xiidm", "jiidm", "biidm")),
        ("uct", lambda suffix, rich: made.powsybl_file(suffix), None),
        ("zip", made.powsybl_file, "EQ|SSH|TP"),
        ("json", made.pandapower_file, None),
        ("xlsx", made.pandapower_file, r"sheet[1-9]\.xml"),
    ],
    ids=["RAWX", "XIIDM", "JIIDM", "BIIDM", "UCTE", "CGMES", "JSON", "workbook"],
)
def test_so_does_damage_to_another_programs_file(suffix, write, part, monkeypatch):
    monkeypatch.setattr(model, "run_job", in_this_process)
    dice, sample = random.Random(suffix), write(suffix, rich=True)
    damage = partial(damaged_inside, part=part) if part else damaged
    rounds = (sample, *(damage(sample, dice) for _ in range(ROUNDS // 10)))
    assert {gives_a_case({f"grid_{suffix}": data}) for data in rounds} == {True, False}
