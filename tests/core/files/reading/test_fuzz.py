"""Seeded damage to every format ends in a case or a clear error. PPSR_FUZZ_ROUNDS runs more."""

import os
import random
import re

import pytest

from ppsr_core.files.reading.choices import Choices
from ppsr_core.files.study import study_from_bytes, study_to_bytes
from tests.support.grid_files import HEADER, LINES, SCRIPT, UNITS, mat, raw, read, workbook

ROUNDS = int(os.environ.get("PPSR_FUZZ_ROUNDS", "200"))
CLOSING = "define_constants;\nk = 2^3;\nif k\nmpc.bus(:, [PD QD]) = mpc.bus(:, [PD QD]) / k;\nend\n"
RICH_UNITS = f"{HEADER},Ramp rate (MW/h),LT,Load (MW),Lat,Lon,Status\n1,BS,10,0,0,,60,,1.5,4,5,on\n"
RICH_UNITS += '2,NBS,"1,250.5",10,10,15,,1:30,2,,,\n2,CL,,3,,,,2 h,2,,,no\n'
TABLES = {
    "lines_csv": LINES,
    "units_csv": RICH_UNITS,
    "split_csv": "Bus;Island\n1;A\n2;A\n3;\n",
    "places_csv": "Bus\tX\tY\tName\n1\t1,5\t2\tNorth\n2\t3\t4\tSouth\n",
}
TARGETS = [
    ("grid_m", {"grid_m": SCRIPT + CLOSING}),
    ("grid_mat", {"grid_mat": mat(compressed=False)}),
    ("grid_raw", {"grid_raw": raw(30)}),
    ("grid_raw", {"grid_raw": raw(35, "2,3,4,'1',1,1,1,0,0,2,'T',2\n0,0.1\n1\n1\n1\n")}),
    ("grid_xlsx", {"grid_xlsx": workbook(Lines=LINES, Units=UNITS)}),
    *((name, TABLES) for name in TABLES),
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


@pytest.mark.parametrize(("target", "files"), TARGETS, ids=[name for name, _ in TARGETS])
def test_damage_ends_in_a_case_or_a_clear_error(target, files):
    dice, outcomes = random.Random(target), set()
    sample = files[target].encode() if isinstance(files[target], str) else files[target]
    for _ in range(ROUNDS):
        reading = read(Choices(black_starts=1), **files | {target: damaged(sample, dice)})
        outcomes.add(reading.study is not None)
        if study := reading.study:
            assert study_from_bytes(study_to_bytes(study)).case_of() == study.case_of()
        else:
            assert not reading.findings.clear
            assert all(len(problem.message) < 3000 for problem in reading.findings.problems)
    assert outcomes == {True, False}
