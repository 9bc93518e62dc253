"""DGS attributes, against values worked out by hand from PowerFactory's definitions of them."""

import cmath
import math
import re

import pytest
from pytest import approx

from ppsr_core.case.model import Technology
from tests.support.dgs_files import EVERY_KIND, LINE, THREE, TWO, WIRE, dgs, item
from tests.support.grid_files import cautions, notes, problems, read

OHMS = 121  # In 1 pu at 110 kV.
MVA_PER_KA = math.sqrt(3) * 110


def grid_of(*items, **more):
    reading = read(grid_dgs=dgs(*items, **more))
    assert not cautions(reading)
    return reading.checked_grid()


def bus_of(*items, at="A"):
    return next(bus for bus in grid_of(*items).buses if bus.id == at)


def impedance(branch):
    return complex(branch.resistance, branch.reactance)


def ratio(branch):
    return cmath.rect(branch.tap, math.radians(branch.shift_degrees))


def line_with(kind, hz=50, **own):
    line = item("ElmLne", "Line", "A", "B", typ_id="wire", **{"dline": 10} | own)
    return grid_of(line, item("TypLne", "wire", **kind), hz=hz).lines[0].branch


def transformer_with(kind, ends="AM", **own):
    transformer = item("ElmTr2", "T", *ends, typ_id="two", **own)
    (line,) = grid_of(transformer, item("TypTr2", "two", **TWO | kind)).lines
    assert (line.source, line.target) == ("A", "M")
    return line.branch


def windings_with(kind, ends="AML", **own):
    transformer = item("ElmTr3", "T", *ends, typ_id="three", **own)
    return grid_of(transformer, item("TypTr3", "three", **THREE | kind)).lines


def report(*rows):
    return {f"mTaps:{n}:{k}": x for n, row in enumerate(rows) for k, x in enumerate(row)}


@pytest.mark.parametrize(
    ("kind", "own", "ohms", "microsiemens", "ka"),
    [
        (WIRE, {"nlnum": 2, "fline": 0.8}, 0.5 + 2j, 60, 0.8),
        (WIRE | {"InomAir": 0.7}, {"inAir": 1}, 1 + 4j, 30, 0.7),
        (WIRE | {"frnom": 50, "bline": "", "cline": 0.01}, {"hz": 60}, 1 + 4j, 31.416, 0.5),
        ({"sline": 1, "lline": 1, "cline": 0.01}, {"hz": 60}, 3.7699j, 37.699, 1),
        ({}, {"R1": 2, "X1": 5, "B1": 40, "Inom": 0.3, "nlnum": 2}, 2 + 5j, 40, 0.3),
        # 1 rad long, with a surge impedance of 400 ohms.
        (WIRE | {"rline": 0, "bline": 2.5}, {"dline": 1000, "i_dist": 1}, 336.59j, 2731.5, 0.5),
    ],
)
def test_a_line_has_its_ohms_charging_and_rating(kind, own, ohms, microsiemens, ka):
    branch = line_with(kind, **own)
    found = impedance(branch) * OHMS, branch.charging / OHMS * 1e6, branch.rating_mva / MVA_PER_KA
    assert found == approx((ohms, microsiemens, ka), rel=1e-4)


@pytest.mark.parametrize("leak", [{"gline": 0.3}, {"tline": 0.1}])
def test_a_lines_conductance_draws_mw_at_both_ends(leak):
    branch = line_with(WIRE | leak)
    assert (branch.source_mw, branch.target_mw) == approx((1.5e-6 * 110**2,) * 2)


def test_lines_on_one_tower_take_their_circuits_figures_with_a_caution():
    matrices = {f"{x}_c1:{n}:{n}": n + 1 for x in "RXB" for n in (0, 1)}
    text = dgs(
        item("ElmLne", "One", "A", "B", dline=2),
        item("ElmLne", "Two", "A", "C", dline=2),
        item("ElmTow", "Route", **{"pGeo:0": "tower", "plines:0": "One", "plines:1": "Two"}),
        item("TypTow", "tower", **matrices),
    )
    reading = read(grid_dgs=text)
    assert [impedance(x.branch) * OHMS for x in reading.grid.lines] == approx([2 + 2j, 4 + 4j])
    assert "coupling between circuits" in cautions(reading)


@pytest.mark.parametrize(
    ("kind", "own", "tap", "per_unit"),
    [
        ({"pcutr": 3000}, {}, 1, 0.12 + 0.16j),
        ({"uktrr": 6}, {}, 1, 0.12 + 0.16j),
        ({"uktr": "", "r1pu": 0.06, "x1pu": 0.08}, {}, 1, 0.12 + 0.16j),
        ({"dutap": 2, "nntap0": 9}, {"nntap": 14}, 1.1, 0.2j),
        ({"dutap": 2, "nntap0": 9}, {}, 1, 0.2j),
        ({"dutap": 2, "itapch": 0}, {"nntap": 5}, 1, 0.2j),
        ({"dutap": 2, "tap_side": 1}, {"nntap": 5}, 1 / 1.1, 0.242j),
        ({"dutap": 2, "dutap2": 1}, {"nntap": 5, "nntap2": -10}, 0.99, 0.2j),
        ({"dutap": 2, "phitr": 90}, {"nntap": 5}, 1 + 0.1j, 0.2j),
        ({"tapchtype": 1, "dphitap": 9}, {"nntap": 10}, 1j, 0.2j),
        ({"tapchtype": 2, "dutap": 20}, {"nntap": 5}, 0.6 + 0.8j, 0.2j),
        ({"nt2ag": 5}, {}, cmath.rect(1, math.radians(150)), 0.2j),
        ({"ntpmn": -1}, report([99, 0, 9, 0, 1], [121, 90, 12, 0, 1]), 1.1j, 0.24j),
        ({"ntpmn": 0}, report([99, 0, 9, 0, 1]) | {"iTaps": 0}, 1, 0.2j),
        ({}, {"ends": "MA"}, 1, 0.2j),
    ],
)
def test_a_transformer_has_its_ratio_and_impedance(kind, own, tap, per_unit):
    branch = transformer_with(kind, **own)
    assert (ratio(branch), impedance(branch)) == approx((tap, per_unit))


def test_magnetising_lies_where_the_type_divides_the_impedance():
    core = {"curmg": 1, "pfe": 300}
    even, at_hv = transformer_with(core), transformer_with(core | {"itrdr": 0, "itrdl": 0})
    assert (even.source_mw, even.source_mvar) == approx((0.15, -0.2), rel=1e-3)
    assert (even.target_mw, even.target_mvar) == approx((0.15, -0.2), rel=1e-3)
    assert (at_hv.source_mw, at_hv.source_mvar, at_hv.target_mvar) == approx((0.3, -0.4, 0))


@pytest.mark.parametrize("ends", ["AML", "LAM"])
def test_three_windings_give_back_their_three_tests(ends):
    lines = windings_with({"curm3": 1, "nt3ag_l": 1}, ends, ratfac_m=1.2)
    assert [line.source for line in lines] == ["A", "M", "L"]
    assert len({(line.target, line.device) for line in lines}) == 1
    high, medium, low = (impedance(line.branch) for line in lines)
    assert (high + medium, medium + low, low + high) == approx((0.2j, 0.24j, 0.32j))
    assert [line.branch.rating_mva for line in lines] == approx([100, 60, 25])
    assert [line.branch.shift_degrees for line in lines] == approx([0, 0, -30])
    assert [line.branch.target_mvar for line in lines] == approx([-1, 0, 0])


@pytest.mark.parametrize(("itapos", "reactance"), [(1, 0.06), (0, 0.06 / 1.21)])
def test_a_windings_tap_is_at_its_terminal_or_at_the_star_point(itapos, reactance):
    medium = windings_with({"du3tp_m": 2, "itapos": itapos}, n3tap_m=5)[1].branch
    assert (medium.tap, medium.reactance) == approx((1.1, reactance))


def test_one_open_winding_leaves_the_other_two_in_service():
    assert [x.in_service for x in windings_with({}, ["A", "M", "!L"])] == [True, True, False]


@pytest.mark.parametrize(
    ("kind", "figures", "per_unit"),
    [
        ("ElmSind", {"rrea": 1.21, "xrea": 12.1}, 0.01 + 0.1j),
        ("ElmSind", {"uk": 5, "Pcu": 1500, "Sn": 50, "ucn": 110}, 0.06 + 0.08j),
        ("ElmSind", {"lrea": 121 / math.pi}, 0.1j),
        ("ElmScap", {"xcap": 12.1}, -0.1j),
        ("ElmScap", {"bcap": 1 / 12.1}, -0.1j),
        ("ElmZpu", {"Sn": 50, "r_pu": 0.01, "x_pu": 0.1}, 0.02 + 0.2j),
    ],
)
def test_a_series_element_is_a_line(kind, figures, per_unit):
    (line,) = grid_of(item(kind, "X", "A", "B", **figures)).lines
    assert impedance(line.branch) == approx(per_unit)


def test_a_common_impedance_joins_two_voltages_and_keeps_its_uneven_ends():
    branch = grid_of(item("ElmZpu", "X", "A", "M", Sn=50, x_pu=0.1, bj_pu=0.2)).lines[0].branch
    found = branch.tap, branch.reactance, branch.source_mvar, branch.target_mvar
    assert found == approx((1, 0.2, 0, 10))


@pytest.mark.parametrize(
    ("figures", "step"),
    [
        ({"shtype": 2, "qtotn": 10, "ushnm": 100, "ncapx": 4, "ncapa": 0}, (0, 12.1, 4)),
        ({"shtype": 2, "qcapn": 10, "tandc": 0.01}, (0.1, 10, 1)),
        ({"shtype": 2, "bcap": 1000}, (0, 12.1, 1)),
        ({"shtype": 1, "qrean": 10, "grea": 1000}, (0.01, -10, 1)),
        ({"shtype": 1, "xrea": 1210}, (0, -10, 1)),
        ({"shtype": 0, "qcapn": 24, "fres": 250}, (0, 25, 1)),
        ({"shtype": 0, "bcap": 1000, "xrea": 500}, (0, 24.2, 1)),
    ],
)
def test_a_shunt_has_its_steps(figures, step):
    (shunt,) = bus_of(item("ElmShnt", "S", "A", **figures)).shunts
    assert (shunt.mw, shunt.mvar, shunt.steps) == approx(step, rel=1e-4)


@pytest.mark.parametrize(
    ("kind", "figures", "power"),
    [
        ("ElmLod", {"plini": 8, "qlini": 6, "scale0": 0.5}, 4 + 3j),
        ("ElmLod", {"mode_inp": "SC", "plini": 0, "qlini": 0, "slini": 10, "coslini": 0.8}, 8 + 6j),
        ("ElmLod", {"mode_inp": "PC", "plini": 8, "coslini": 0.8, "pf_recap": 1}, 8 - 6j),
        ("ElmLod", {"qlini": 6, "coslini": 0.8}, 8 + 6j),
        ("ElmLod", {"slini": 10, "qlini": -6}, 8 - 6j),
        ("ElmLod", {"mode_inp": "IC", "ilini": 10 / MVA_PER_KA, "coslini": 0.8}, 8 + 6j),
        ("ElmLod", {"i_sym": 1, "plini": 0, "plinir": 1, "plinis": 2, "plinit": 4}, 7),
        ("ElmLod", {"plini": 8, "outserv": 1}, 0),
        ("ElmLodlv", {"iopt_inp": 0, "plini": 0, "slini": 10, "coslini": 0.8}, 0.008 + 0.006j),
        ("ElmLodmv", {"plini": 8, "slini": 10}, 8 + 6j),
        ("ElmAsm", {"i_mot": 1, "pgini": 4, "qgini": 3, "ngnum": 2}, 8 + 6j),
    ],
)
def test_a_load_has_its_mw_and_mvar_in_any_input_mode(kind, figures, power):
    bus = bus_of(item(kind, "Town", "A", **figures))
    assert complex(bus.load_mw, bus.load_mvar) == approx(power)


@pytest.mark.parametrize(
    ("kind", "own", "limits"),
    [
        ("ElmSym", {"Pmax_uc": 9999, "Pmin_uc": 9, "ngnum": 2}, (18, 80, -20, 40)),
        ("ElmSym", {"P_max": 45, "cQ_min": -3, "cQ_max": 7}, (0, 45, -3, 7)),
        ("ElmSym", {"Pmax_uc": 0, "iqtype": 1, "q_min": -1, "q_max": 1}, (0, 0, -10, 20)),
        ("ElmSym", {"pQlimType": "curve", "pgini": 10}, (0, 40, -7, 25)),
        ("ElmPvsys", {"typ_id": "", "sgn": 500, "q_min": -1, "q_max": 1}, (0, 0.5, -0.5, 0.5)),
        ("ElmAsm", {"typ_id": "mill", "i_mot": 0, "qgini": -1}, (0, 2, -1, -1)),
        ("ElmXnet", {"typ_id": ""}, (0, None, None, None)),
    ],
)
def test_a_machine_has_its_limits(kind, own, limits):
    curve = {"cap_P:0": 0, "cap_P:1": 40, "cap_Qmn:0": -8, "cap_Qmn:1": -4}
    grid = grid_of(
        item(kind, "Set", "A", **{"typ_id": "set"} | own),
        item("TypSym", "set", sgn=50, cosn=0.8, Q_min=-10, Q_max=20),
        item("TypAsmo", "mill", pgn=2000),
        item("IntQlim", "curve", **curve, **{"cap_Qmx:0": 30, "cap_Qmx:1": 10}),
    )
    (x,) = grid.machines["A"]
    assert (x.name, x.min_mw, x.capacity_mw, x.min_mvar, x.max_mvar) == approx(("Set", *limits))


@pytest.mark.parametrize(
    ("category", "technology"),
    [
        ({"cCategory": "Pump storage"}, Technology.HYDRO),
        ({"cCategory": "Coal"}, Technology.STEAM),
        ({"aCategory": "wgen"}, Technology.WIND),
        ({"cCategory": "Others"}, None),
    ],
)
def test_a_plant_category_is_a_technology(category, technology):
    assert grid_of(item("ElmSym", "Set", "A", **category)).machines["A"][0].technology == technology


def test_switches_join_terminals_and_take_equipment_out_of_service():
    grid = grid_of(
        *(item("ElmTerm", bay, iUsage=2, uknom=110) for bay in ("on", "off")),
        item("ElmCoup", "Coupler", "A", "B", on_off=1),
        item("RelFuse", "Fuse", "B", "C", on_off=0),
        item("ElmCoup", "Closed", "B", "on", on_off=1),
        item("ElmCoup", "Open", "B", "off", on_off=0),
        item("ElmLod", "Fed", "on", plini=1),
        item("ElmLod", "Behind a breaker", "off", plini=2),
        item("ElmLod", "Open in its cubicle", "!A", plini=4),
        item("ElmZpu", "Link", "M", "!L", Sn=100, x_pu=0.1),
    )
    assert {bus.id: bus.load_mw for bus in grid.buses} == {"A": 1, "C": 0, "M": 0, "L": 0}
    assert {x.id: x.in_service for x in grid.lines} == {"M-L": False, "A-C": False}


def test_a_terminal_takes_its_stations_name_and_place():
    grid = grid_of(
        *LINE,
        item("ElmSubstat", "Ash", GPSlat=59.5, GPSlon=10.25),
        item("ElmSubstat", "Elm", GPSlat=0, GPSlon=0),
        item("ElmTerm", "one", loc_name="BB", fold_id="Ash", GPSlat=0, GPSlon=0),
        item("ElmTerm", "two", loc_name="BB", fold_id="Elm", outserv=1),
    )
    found = [(bus.id, bus.latitude, bus.longitude, bus.in_service) for bus in grid.buses[5:]]
    assert found == [("Ash BB", 59.5, 10.25, True), ("Elm BB", None, None, False)]


@pytest.mark.parametrize(
    "respell",
    [
        lambda text: re.sub(r"(\d)\.(\d)", r"\1,\2", text),
        lambda text: text.replace("ID(a)", "FID(a:40)").replace("dline", "e:dline"),
        lambda text: text.replace("\n", ";;\r\n* A comment; no row\r\n\r\n  "),
        lambda text: text.replace(";Town;", '; "Town; ""old""" ;').encode("utf-16"),
        lambda text: text.replace("$$ElmLod", "$$ElmLOD"),
        lambda text: text + "$$ElmLod;FID(a);OP(a);plini(r)\nTown;I;99\nOther;D;99\n",
        lambda text: text.replace(";SC;10;", ";SC;7;") + "$$ElmLod;FID;OP;slini\nTown;U;10\n",
    ],
)
def test_other_spellings_give_the_same_grid(respell):
    assert read(grid_dgs=respell(EVERY_KIND)).checked_grid() == read(grid_dgs=EVERY_KIND).grid


def test_an_element_may_name_its_cubicles_and_fill_only_part_of_a_matrix():
    text = dgs(LINE[1]) + "$$StaCubic;ID;fold_id\na;A\nb;B\n"
    text += "$$ElmLne;ID;typ_id;bus1;bus2;at:SIZEROW;at:SIZECOL;at:0:0;at:1:0;dline\n"
    reading = read(grid_dgs=text + "Line;wire;b;a;1;1;55;10\n")
    (line,) = reading.grid.lines
    assert (line.id, impedance(line.branch) * OHMS) == ("B-A", approx(1 + 4j))
    assert not cautions(reading)


@pytest.mark.parametrize(
    ("items", "words"),
    [
        ([item("ElmSvs", "SVC", "A")], "no model of is left out: SVC (ElmSvs)"),
        ([item("ElmLne", "Stub", "A")], "not connected at every end is left out: Stub"),
        ([item("ElmShnt", "Bank", "A")], "no usable rating is left out: Bank"),
        ([item("ElmLod", "Town", "A", plini=1, qlini="n/a")], "qlini is 'n/a'"),
        ([item("ElmLodlvp", "House", fold_id="Line", slini=5)], "slini is not applied: House"),
        ([item("ElmZpu", "Z", "A", "C", x_pu=1, x_pu_ji=2)], "from j to i"),
        ([item("ElmTr2", "T", "A", "M", typ_id="t"), item("TypTr2", "t", itapzdep=1)], "itapzdep"),
        ([item("ElmLod", "Town", "A"), item("ChaRef", "plini", fold_id="Town")], "of plini"),
    ],
)
def test_what_could_change_a_state_and_is_not_read_is_a_caution(items, words):
    assert words in cautions(read(grid_dgs=dgs(*LINE, *items)))


def test_what_could_not_is_no_caution():
    text = dgs(
        *LINE,
        item("ElmSvs", "Spare", "A", outserv=1),
        item("ElmGndswt", "Earthing switch", "A", on_off=0),
        item("StaSua", "Arrester", "A"),
        item("ElmRelay", "Relay", fold_id=1),
        item("ElmDsl", "Governor"),
        item("IntGrf", "Symbol", rCenterX="?"),
        item("TypTr2", "Unused", itapzdep=1),
        item("ChaRef", "fline", fold_id="Line"),
        item("ElmTr3", "Loose"),
    )
    reading = read(grid_dgs=text)
    assert not cautions(reading)
    assert "the export lacks nlnum (each line counts as one)." in notes(reading)
    assert "does not connect is left out: Loose (ElmTr3)" in notes(reading)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("$$General;ID;Descr;Val\n$$ElmCoup;ID;on_off\n##Breaker;1\n", "no terminals"),
        (dgs(), "no cubicles"),
        ("$$General;ID;Descr;Val\n$$ElmTerm;Name;uknom\nA;110\n", "does not begin with ID"),
        (dgs(*LINE, item("ElmLod", "Line", "A")), "'Line' is in row"),
        (dgs(item("ElmLod", "x", "A", loc_name="a;b", plini=1)), "Put quotes around"),
        (dgs(item("ElmCoup", "Tie", "A", "B", on_off="open")), "on_off of Tie"),
    ],
    ids=["update", "unconnected", "version 4", "same id", "semicolon", "state"],
)
def test_a_refusal_names_its_cause(text, words):
    assert words in problems(read(grid_dgs=text))
