"""One grid, as pypowsybl and pandapower write it in each of their formats."""

import gzip
import io
import json
import sys
import zipfile
from dataclasses import astuple

import pytest

from ppsr_core.files.reading import limits
from ppsr_core.files.reading.opening import read_paths
from ppsr_core.files.reading.powsybl import model
from tests.support import exchange_files as made
from tests.support.exchange_files import pandapower_file, powsybl_file
from tests.support.grid_files import SCRIPT, notes, problems, read, workbook, zipped
from tests.support.jobs import in_this_process

pytest.importorskip("pypowsybl")
pytest.importorskip("pandapower")
pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")

WRITERS = {"powsybl": powsybl_file, "pandapower": pandapower_file}
FILES = [("powsybl", suffix) for suffix in made.POWSYBL_FORMATS]
FILES += [("pandapower", suffix) for suffix in ("json", "xlsx", "mat")]
BY_LOAD = {load: bus for bus, (_, load) in made.BUSES.items()}


@pytest.fixture(autouse=True)
def without_a_worker(monkeypatch):
    monkeypatch.setattr(model, "run_job", in_this_process)


def reading_of(suffix, data):
    return read(**{f"grid_{suffix}": data})


def names_in(grid):
    """Each format numbers or names the buses in its own way."""
    return {bus.id: BY_LOAD[round(bus.load_mw, 6)] for bus in grid.buses}


def links_in(grid):
    names = names_in(grid)
    return sorted((*sorted((names[x.source], names[x.target])), x.in_service) for x in grid.lines)


LINKS = [(*sorted(line[:2]), line[5]) for line in made.LINES] + [(made.B, made.D, True)]


@pytest.mark.parametrize(("writer", "suffix"), FILES)
def test_every_format_gives_the_same_buses_links_and_mw(writer, suffix):
    grid = reading_of(suffix, WRITERS[writer](suffix)).checked_grid()
    names = names_in(grid)
    assert sorted(names.values()) == sorted(made.BUSES.keys() - {made.F})
    # pandapower leaves a line that is out of service out of a MATPOWER case.
    whole = (writer, suffix) != ("pandapower", "mat")
    assert links_in(grid) == sorted(link for link in LINKS if link[2] or whole)
    assert {names[b.id]: b.base_kv for b in grid.buses}.items() <= {
        (bus, kv) for bus, (kv, _) in made.BUSES.items()
    }
    dispatch = {names[b.id]: b.generation_mw for b in grid.buses if b.generation_mw}
    assert dispatch == {bus: figures[0] for bus, figures in made.GENERATORS.items()}
    (machine,) = next(each for bus, each in grid.machines.items() if names[bus] == made.E)
    limits = machine.capacity_mw, machine.min_mvar, machine.max_mvar
    assert limits == pytest.approx(made.GENERATORS[made.E][1:])


@pytest.mark.parametrize(("writer", "suffix"), FILES)
def test_every_format_gives_the_same_electrical_figures(writer, suffix):
    grid = reading_of(suffix, WRITERS[writer](suffix)).checked_grid()
    names = names_in(grid)
    by_ends = {(names[x.source], names[x.target]): x.branch for x in grid.lines}
    line = by_ends[made.B, made.C]
    assert astuple(line)[:5] == pytest.approx((4 / 1444, 40 / 1444, 0.5776, 1, 0), rel=1e-3)
    if suffix != "mat":
        assert line.rating_mva == pytest.approx(658.2, abs=0.1)
    if transformer := by_ends.get((made.B, made.D)):
        tap, reactance = transformer.tap, transformer.reactance
    else:
        # Seen from its other end.
        transformer = by_ends[made.D, made.B]
        tap, reactance = 1 / transformer.tap, transformer.reactance * transformer.tap**2
    assert (tap, reactance) == pytest.approx((400 / 380, 0.02), rel=1e-3)


@pytest.mark.parametrize(("writer", "suffix"), [f for f in FILES if f[1] not in ("uct", "mat")])
def test_three_windings_are_one_device_and_a_reactor_is_a_shunt(writer, suffix):
    grid = reading_of(suffix, WRITERS[writer](suffix, rich=True)).checked_grid()
    names, windings = names_in(grid), [line for line in grid.lines if line.device]
    assert (len(grid.buses), len(grid.lines), len({x.device for x in windings})) == (6, 9, 1)
    assert {x.target for x in windings} == set(grid.star_points)
    reactances = {names[x.source]: x.branch.reactance for x in windings}
    assert reactances == pytest.approx({made.C: 0.05, made.E: 0.1, made.F: 0.15}, rel=1e-3)
    shunts = {names[bus.id]: bus.shunt_mvar for bus in grid.buses if bus.shunt_mvar}
    assert shunts == pytest.approx({made.C: -60})


@pytest.mark.parametrize("suffix", ["xiidm", "zip", "uct"])
def test_without_pypowsybl_the_message_gives_the_install_command(suffix, monkeypatch):
    data = powsybl_file(suffix)
    monkeypatch.setitem(sys.modules, "pypowsybl", None)
    assert '-m pip install "pypowsybl' in problems(reading_of(suffix, data))


def cgmes_parts():
    with zipfile.ZipFile(io.BytesIO(powsybl_file("zip"))) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def test_a_cgmes_model_may_come_as_loose_files_or_a_folder(tmp_path):
    parts = cgmes_parts()
    for name, data in parts.items():
        (tmp_path / name).write_bytes(data)
    assert links_in(read_paths(tmp_path).checked_grid()) == sorted(LINKS)
    assert links_in(read(**parts).checked_grid()) == sorted(LINKS)
    rest = {name: data for name, data in parts.items() if "_EQ" not in name}
    assert "without its equipment (EQ)" in problems(read(**rest))


def test_a_cgmes_model_keeps_its_state_beside_its_places():
    parts = cgmes_parts()
    reading = read(**parts, **{"places.xml": made.CGMES_PLACES})
    grid = reading.checked_grid()
    assert links_in(grid) == sorted(LINKS)
    assert [(b.longitude, b.latitude) for b in grid.buses if b.latitude] == [(2.5, 48.5)]
    assert "left out" not in notes(reading)


def test_closed_switches_join_busbars_and_an_open_one_is_a_link_out_of_service():
    net = made.powsybl_network(rich=False)
    for bus, is_open in (("joined", False), ("apart", True)):
        net.create_buses(id=bus, voltage_level_id=made.A[:7])
        net.create_loads(id=f"{bus} load", p0=7, q0=0, voltage_level_id=made.A[:7], bus_id=bus)
        ends = {"bus1_id": made.A, "bus2_id": bus, "voltage_level_id": made.A[:7]}
        net.create_switches(id=f"to {bus}", kind="BREAKER", open=is_open, **ends)
    reading = reading_of("xiidm", made.written_by_powsybl(net, "xiidm"))
    case = reading.checked_grid().with_units(())
    assert (case.bus_by_id[made.A].load_mw, case.bus_by_id["apart"].load_mw) == (17, 7)
    assert not case.line_by_id[f"{made.A}-apart"].in_service
    assert f"joined is in {made.A}" in notes(reading)


def test_a_node_breaker_grid_gives_pypowsybls_own_bus_view():
    import pypowsybl

    net = pypowsybl.network.create_four_substations_node_breaker_network()
    reading = reading_of("xiidm", made.written_by_powsybl(net, "xiidm"))
    grid = reading.checked_grid()
    assert (len(grid.buses), len(grid.lines)) == (len(net.get_buses()), len(net.get_branches()))
    assert sum(bus.load_mw for bus in grid.buses) == net.get_loads().p0.sum()
    assert "DC lines are left out" in notes(reading)


def test_pandapowers_switches_open_lines_and_join_buses():
    import pandapower as pp

    net = made.pandapower_network(rich=False)
    pp.create_switch(net, 0, 0, "l", closed=False)
    pp.create_switch(net, 0, pp.create_bus(net, 380), "b")
    grid = reading_of("json", made.written_by_pandapower(net, "json")).checked_grid()
    states = {line.id: line.in_service for line in grid.lines}
    assert (states["0-1"], states["0-1#2"], states["0-5"]) == (False, True, True)


def test_a_rawx_file_keeps_its_system_switching_devices():
    document = json.loads(powsybl_file("rawx"))
    fields = ["ibus", "jbus", "ckt", "xpu", "stat"]
    document["network"]["sysswd"] = {"fields": fields, "data": [[1, 5, "@1", 0.0001, 1]]}
    grid = reading_of("rawx", json.dumps(document)).checked_grid()
    assert [(x.in_service, x.circuit) for x in grid.lines if x.id == "1-5"] == [(True, "@1")]


@pytest.mark.parametrize(
    ("name", "data", "advice"),
    [
        ("grid_pwb", b"\0\1", "PowerWorld case.*PTI raw"),
        ("grid_aux", "Bus (Number, Name)\n{\n1 A\n}\n", "PowerWorld auxiliary.*PTI raw"),
        ("grid_epc", "title\n!\nbus data  [  2]\n", "PSLF.*raw data"),
        ("grid_sav", b"\0\1", "PSS/E or PSLF.*raw data"),
        ("grid_pfd", b"\0\1", "PowerFactory.*DGS"),
        ("grid_p", b"\x80\4", "to_json"),
    ],
)
def test_another_programs_file_is_named_with_the_export_to_use(name, data, advice):
    with pytest.raises(ValueError, match=advice):
        read(**{name: data}).checked_grid()


def test_a_grid_may_come_zipped_or_gzipped():
    plain = read(grid_m=SCRIPT).checked_grid()
    assert read(grid_zip=zipped({"a/grid.m": SCRIPT})).checked_grid() == plain
    assert read(grid_m_gz=gzip.compress(SCRIPT.encode())).checked_grid() == plain


def test_the_size_limit_holds_for_what_is_packed(monkeypatch):
    swollen = b" " * 200_000
    files = {
        "cgmes_zip": zipped({**cgmes_parts(), "more.xml": swollen}),
        "grid_zip": zipped({"grid.xiidm": swollen}),
        "tables_zip": zipped({"lines.csv": swollen}),
        "books_zip": zipped(
            {"lines.xlsx": workbook(Lines=[["a" * 30_000 + n] for n in "abcdefg"])}
        ),
        "grid_xiidm_gz": gzip.compress(swollen),
        "net_xlsx": workbook(dtypes="a", bus=[["a" * 30_000 + n] for n in "abcdefg"]),
    }
    monkeypatch.setattr(limits, "MOST_BYTES", 150_000)
    for name, data in files.items():
        assert "Unpacked, this file is larger than the limit" in problems(read(**{name: data}))


def test_xml_that_declares_entities_is_not_read():
    data = powsybl_file("xiidm").replace(b"?>", b'?><!DOCTYPE a [<!ENTITY b "c">]>', 1)
    assert "DOCTYPE" in problems(reading_of("xiidm", data))
