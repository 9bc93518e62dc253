"""The same table, saved in any way, gives the same case. What is in doubt is asked."""

import csv
import io
from datetime import time, timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ppsr_core.case.errors import InputError
from ppsr_core.case.model import Kind, Unit
from ppsr_core.files.reading.tables.choices import Choices
from tests.support.grid_files import HEADER, LINES, UNITS, case_of, notes, problems, read, workbook

HEADERS = [
    "Bus|Type|Capacity (MW)|Cranking Power (MW)|Cranking Time ({})|Ramping Time ({})|LT ({})|Unit",
    "node id |KIND|Max Rating(MW)|cranking_power_MW|crank_time_{}|ramp [{}]|Deadline, {}|plant",
    "Gen_Bus|unit type|PMAX|Start-up power|CrankTime in {}|Gen_Ramp_Time_{}|latest/{}|Gen Name",
]
PER_PERIOD = {"min": 5, "5 min": 1, "periods": 1, "seconds": 300}
megawatts = st.integers(1, 300_000).map(lambda cents: cents / 100)
generators = st.builds(
    Unit,
    id=st.just(""),
    bus=st.sampled_from("234"),
    kind=st.just(Kind.GENERATOR),
    capacity_mw=megawatts,
    cranking_mw=megawatts,
    cranking_periods=st.integers(0, 99),
    ramping_periods=st.integers(0, 99),
    latest=st.none() | st.integers(1, 99),
    name=st.sampled_from(["", "Zürich", 'Mill; "East", 2', "Total"]),
)


def saved(rows, way, draw):
    if way == "xlsx":
        return workbook(Units=rows)
    comma, grouping = draw(st.booleans()), draw(st.sampled_from(["", ","]))
    marks = str.maketrans(",.", ".,") if comma else {}
    text = io.StringIO()
    csv.writer(
        text,
        delimiter=way,
        lineterminator=draw(st.sampled_from(["\n", "\r\n", "\r"])),
        quoting=draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])),
    ).writerows(
        [f"{cell:{grouping}.2f}".translate(marks) if type(cell) is float else cell for cell in row]
        for row in rows
    )
    encodings = ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]
    return text.getvalue().encode(draw(st.sampled_from(encodings)))


@settings(max_examples=150)
@given(st.lists(generators, max_size=4), st.sampled_from([",", ";", "\t", "|", "xlsx"]), st.data())
def test_any_way_of_saving_gives_the_same_units(others, way, data):
    draw = data.draw
    units = [Unit("1", "1", Kind.BLACK_START, 12.5), *others]
    measure = draw(st.sampled_from(list(PER_PERIOD)))
    spell, step = draw(st.sampled_from([str, str.upper, str.lower])), PER_PERIOD[measure]
    rows = [spell(draw(st.sampled_from(HEADERS)).replace("{}", measure)).split("|")]
    for u in units:
        times = [n and n * step for n in (u.cranking_periods, u.ramping_periods, u.latest)]
        rows.append([int(u.bus), spell(u.kind), u.capacity_mw, u.cranking_mw, *times, u.name])
    order = draw(st.permutations(range(8)))
    rows = [[row[index] for index in order] for row in rows]
    rows.insert(draw(st.integers(1, len(rows))), draw(st.sampled_from([[], [""] * 8])))
    rows = draw(st.sampled_from([[], [["Restoration data, 2026"], []]])) + rows

    found = case_of(saved(rows, way, draw)).units

    assert [repr(unit).partition(", bus=")[2] for unit in found] == [
        repr(unit).partition(", bus=")[2] for unit in units
    ]


@pytest.mark.parametrize(
    "text",
    [
        "sep=;\n" + UNITS.replace(",", ";"),
        UNITS.replace(",", " , "),
        UNITS.replace("\n", ",,\n"),
        UNITS.replace("\n2,", "\n2.0,").replace("\n3,", "\n003,").replace("\n1,", "\n1e+00,"),
        UNITS.replace("60,10,10,15", "0.06 GW,10000 kW,2 periods,0.25 h"),
        UNITS + "Total,,250,40,,\n# checked\nSource: the 2026 survey\n",
        UNITS.replace("\n3,", f"\n{HEADER}\n3,"),
        UNITS.replace(" (MW)", "").replace(" (min)", "").replace("\n1", "\n,,MW,MW,min,min\n1"),
        UNITS.replace("Capacity (MW)", '"Capacity\n(MW)"'),
        UNITS.replace("NBS", "generator").replace("BS", "Black start"),
        "Bus BS Pmax Crank_MW Crank_min Ramp_MW/h\n"
        "1 yes 10 0 0 120\n2 no 60 10 10 240\n3 0 180 30 30 240",
        "gen_bus,bs_unit,Pmax,Crank MW,Crank min,Ramp (%/min)\n"
        "1,1,10,,,20\n2,0,60,10,10,7\n3,0,180,30,30,2.3%",
    ],
)
def test_other_ways_to_write_the_same_units(text):
    assert case_of(text) == case_of(UNITS)


def test_a_workbooks_clock_times_are_hours_and_minutes():
    rows = [
        ["Bus", "Type", "Capacity", "Cranking power", "Cranking time", "Ramping time"],
        [1, "BS", 10, 0, 0, time(0, 5)],
        [2, "NBS", 60, 10, time(0, 10), "0:15"],
        [3, "NBS", 180, 30, timedelta(minutes=30), time(0, 45)],
    ]
    assert case_of(workbook(Sheet=rows)) == case_of(UNITS)


def test_a_formula_with_no_saved_value_is_not_taken_for_a_blank():
    book = workbook(Sheet=f"{HEADER},LT (min)\n1,BS,10,0,0,5,\n2,NBS,60,10,10,15,=6*5")
    message = "row 3, column 'LT (min)': The formula '=6*5' has no saved value"
    assert message in problems(read(lines_csv=LINES, units_xlsx=book))


def test_published_tables_keep_bus_over_its_index_and_ignore_periods():
    text = (
        f"Bus Index,{HEADER},period1,period2,period3\n1,4,BS,10,0,0,0,9,9,9\n2,1,CL,0,3,1200,0,,,"
    )
    reading = read(lines_csv="Line,Source,Target,weight\n1,1,4,0.3\n", units_csv=text)
    assert reading.checked_study().case.units == (
        Unit("4", "4", Kind.BLACK_START, 10),
        Unit("1", "1", Kind.CRITICAL_LOAD, cranking_mw=3),
    )
    assert "ignored 'Bus Index' and 'period1' to 'period3'" in notes(reading)


def test_a_bus_column_that_numbers_the_rows_yields_to_gen_bus():
    text = "Bus,gen_bus,bs_unit,Pmax\n1,4,1,10\n2,3,1,20\n3,,,\n"
    assert [unit.bus for unit in case_of(text).units] == ["4", "3"]


@pytest.mark.parametrize(
    ("text", "flag", "figure", "value"),
    [
        (
            UNITS.replace("ing time (min),R", "ing time,R"),
            "Cranking time=cranking_time:periods",
            "cranking_periods",
            30,
        ),
        (
            UNITS.replace("Cranking time (min)", "Crank time (days)"),
            "Crank time (days)=cranking_time:h",
            "cranking_periods",
            360,
        ),
        (
            f"{HEADER},Latest strat\n1,BS,10,0,0,5\n3,NBS,1,1,5,5,20",
            "Latest strat=latest:min",
            "latest",
            4,
        ),
        (
            f"{HEADER},Latest strat\n1,BS,10,0,0,5\n3,NBS,1,1,5,5,20",
            "Latest strat=ignore",
            "latest",
            None,
        ),
        (f"Node,{HEADER}\n4,1,BS,10,0,0,5", "Node=bus", "bus", "4"),
        (f"Node,{HEADER}\n4,1,BS,10,0,0,5", "Node=ignore", "bus", "1"),
    ],
)
def test_a_doubt_names_the_flag_that_settles_it(text, flag, figure, value):
    with pytest.raises(InputError) as refusal:
        case_of(text)
    assert len(refusal.value.problems) == 1
    assert f'--column "{flag}"' in str(refusal.value)
    assert getattr(case_of(text, Choices.from_flags([flag], None, None)).units[-1], figure) == value


def test_a_thousand_or_one_is_asked_unless_another_figure_tells():
    text = UNITS.replace(",", ";").replace("180", "1,800")
    with pytest.raises(InputError, match=r"row 4, column 'Capacity \(MW\)'.* --decimal comma"):
        case_of(text)
    assert case_of(text, Choices(decimal="comma")).units[2].capacity_mw == 1.8
    assert case_of(text, Choices(decimal="point")).units[2].capacity_mw == 1800
    assert case_of(text.replace("60", "60,5")).units[2].capacity_mw == 1.8
    assert case_of(text.replace("60", "60.5")).units[2].capacity_mw == 1800
    assert (
        case_of(UNITS.replace("180", "1.800"), Choices(decimal="comma")).units[2].capacity_mw == 1.8
    )


def with_names(*names):
    rows = (f"{bus},BS,10,0,0,5,{name}\n" for bus, name in enumerate(names, 1))
    return f"{HEADER},Name\n{''.join(rows)}"


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", ["Mühleberg", "Gösgen"]),
        ("cp1251", ["Северная подстанция", "Южная подстанция", "Восточная станция", "Заречная"]),
        ("cp932", ["新宿変電所", "横浜火力"]),
    ],
)
def test_a_legacy_encoding_is_guessed_and_the_guess_is_told(encoding, names):
    reading = read(lines_csv=LINES, units_csv=with_names(*names).encode(encoding))
    assert [bus.name for bus in reading.checked_grid().buses if bus.name] == names
    assert f"units.csv: not Unicode, so read as {encoding}." in notes(reading)


def test_a_chosen_encoding_replaces_the_guess_and_leaves_unicode_alone():
    lines, units = "From,To\n1,Żory\n".encode(), with_names("Łódź").encode("cp1250")
    reading = read(Choices(encoding="cp1250"), lines_csv=lines, units_csv=units)
    assert [(b.id, b.name) for b in reading.checked_grid().buses] == [("1", "Łódź"), ("Żory", "")]
    assert "not Unicode" not in notes(reading)


def test_text_that_does_not_fit_its_encoding_is_refused_and_another_can_be_chosen():
    reading = read(lines_csv=LINES.encode("utf-16")[:-1])
    assert "This is not valid utf-16" in problems(reading)
    assert reading.findings.legacy_text


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8"])
def test_one_sign_in_a_long_table_is_read_wherever_it_stands(encoding):
    rows = "1,2,110,12.1,100\n" * 30
    text = f"From,To,kV,X (ohm),B (µS)\n{rows}".encode(encoding)
    assert read(lines_csv=text).checked_grid().lines[0].branch.charging == pytest.approx(0.0121)
    late = "From,To,Remark\n" + f"1,2,{'x' * 200}\n" * 1500 + "2,Zürich,\n"
    assert read(lines_csv=late.encode(encoding)).checked_grid().buses[-1].id == "Zürich"


@pytest.mark.parametrize(
    "text",
    [
        "From;To;Remark\n1;2;a, b, c\n2;3;d, e, f\n",
        "Our grid, 2026\n\nFrom\tTo\n1\t2\n2\t3\nSource: the spring survey\n",
        "From;To;Length, km\n1;2;1,5\n2;3;2,5\n",
        "From   To\n   1    2\n   2    3\n",
    ],
)
def test_the_separator_is_told_from_other_signs(text):
    assert [line.id for line in read(lines_csv=text).checked_grid().lines] == ["1-2", "2-3"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (UNITS.replace("60,10", "60,10,5"), "row 3: This row has 7 cells, and the header 6"),
        (UNITS.replace("2,NBS", '2,"NBS'), "row 3: A quotation mark is never closed"),
        (UNITS.replace("60,", "60-70,"), "'60-70' is not a number"),
        (UNITS.replace("60,", "60 min,"), "'60 min' is not a number"),
        (UNITS.replace("10,15", "1:30,15"), "'1:30' is a clock time"),
        (UNITS.replace("\n2,", "\n#REF!,"), "'#REF!' is not a bus"),
        (HEADER, "no rows under this header"),
        ("Colour,Shape\nred,round\n", "do not tell what this table lists"),
    ],
)
def test_a_table_that_would_be_misread_is_refused(text, message):
    assert message in problems(read(lines_csv=LINES, units_csv=text))
