"""pandapower's and pypowsybl's equipment: its flows against their own, its steps and cautions."""

from pathlib import Path

import pytest

from ppsr_core.case.model import Shunt, Technology
from ppsr_core.files.reading.opening import read_paths
from ppsr_core.files.reading.powsybl import model
from tests.support import exchange_files as made
from tests.support.flows import mismatch
from tests.support.grid_files import cautions, read
from tests.support.jobs import in_this_process

pypowsybl = pytest.importorskip("pypowsybl")
pp = pytest.importorskip("pandapower")
pd = pytest.importorskip("pandas")
pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")

AWKWARD = Path(__file__).parent / "awkward"
EXACT = pytest.approx(0, abs=1e-4)
TAP = {"tap_pos": 3, "tap_neutral": 0, "tap_step_percent": 1.5, "tap_changer_type": "Ratio"}


@pytest.fixture(autouse=True)
def without_a_worker(monkeypatch):
    monkeypatch.setattr(model, "run_job", in_this_process)


def fill(table, **columns):
    for column, value in columns.items():
        table[column] = value


def from_pandapower(net):
    return read(grid_json=made.written_by_pandapower(net, "json"))


@pytest.mark.parametrize(("side", "at_star"), [("hv", True), ("mv", True), ("lv", False)])
def test_pandapowers_flows_are_ours(side, at_star, tmp_path):
    net = made.pandapower_network(rich=True)
    losses = {"pfe_kw": 300.0, "i0_percent": 2.0, "tap_step_degree": 20.0}
    fill(net.line, g_us_per_km=0.4)
    fill(net.trafo, **TAP, **losses, tap_side="lv", shift_degree=2, leakage_reactance_ratio_hv=0.3)
    fill(net.trafo3w, **TAP, **losses, tap_side=side, tap_at_star_point=at_star, loss_side=side)
    fill(net.trafo3w, shift_mv_degree=3.0, shift_lv_degree=150.0)
    fill(net.shunt, step=2, max_step=4, vn_kv=400.0, p_mw=0.2)
    pp.create_impedance(net, 0, 3, 0.01, 0.2, 150, gf_pu=0.01, bf_pu=0.1, gt_pu=0.0, bt_pu=-0.05)
    pp.to_json(net, str(path := tmp_path / "net.json"))
    assert mismatch(path) == (EXACT, 15)
    assert not cautions(read_paths(path))


def test_a_tap_at_the_star_point_has_pandapowers_ratio():
    high, middle, _ = read_paths(AWKWARD / "star-point-tap.json").checked_grid().lines
    assert middle.branch.tap / high.branch.tap == pytest.approx(0.930, abs=5e-4)


def test_pandapower_gives_steps_mvar_and_machines():
    net = made.pandapower_network(rich=True)
    fill(net.shunt, max_step=3, step=0)
    pp.create_shunt(net, 2, 0, step_dependency_table=True, id_characteristic_table=0, max_step=3)
    steps = {"id_characteristic": 0, "step": [1, 2, 3], "q_mvar": [-10, -20, -50], "p_mw": 0}
    net["shunt_characteristic_table"] = pd.DataFrame(steps)
    pp.create_load(net, 2, 1, q_mvar=8, scaling=0.5)
    pp.create_motor(net, 2, 4, 0.8)
    pp.create_sgen(net, 2, 5, name="Hill farm", type="WP", min_p_mw=2, max_p_mw=9)
    pp.create_storage(net, 2, 0, 10, min_p_mw=-4, max_p_mw=3)
    grid = from_pandapower(net).checked_grid()
    assert grid.buses[2].shunts == (Shunt(0, -60, 3), Shunt(0, 10, 2), Shunt(0, 30))
    assert grid.buses[2].load_mvar == pytest.approx(7)
    assert [(m.name, m.technology, m.min_mw, m.capacity_mw) for m in grid.machines["2"]] == [
        ("Hill farm", Technology.WIND, 2, 9),
        ("", Technology.STORAGE, 0, 4),
    ]


@pytest.mark.parametrize("live", [True, False])
def test_what_pandapower_holds_in_service_and_is_not_applied_is_a_caution(live):
    net = made.pandapower_network(rich=False)
    pp.create_svc(net, 1, 1, -10, 1, 140, name="Static", in_service=live)
    pp.create_xward(net, 1, 0, 0, 0, 0, 1, 9, 1, name="Beyond", in_service=live)
    pp.create_impedance(net, 0, 1, 0, 0.1, 100, xtf_pu=0.2, name="One way", in_service=live)
    fill(net.trafo, name="Tabled", tap_dependency_table=True, in_service=live)
    fill(net.gen, name="Curved", reactive_capability_curve=True, in_service=live)
    net["filter"] = pd.DataFrame({"bus": [1], "q_mvar": [9.0], "in_service": [live]})
    net["crews"] = pd.DataFrame({"name": ["North"], "members": [4]})
    told = cautions(from_pandapower(net))
    names = ("Static", "Beyond", "One way", "Tabled", "Curved", "'filter'", "crews")
    assert [name in told for name in names] == [live] * 6 + [False]


def test_pypowsybls_flows_are_ours(tmp_path):
    # It has phase shifters, three windings and lines to a border.
    net = pypowsybl.network.create_micro_grid_be_network()
    net.update_lines(id=net.get_lines().index[0], b1=3e-4, b2=-1e-4, g1=2e-5, g2=0.0)
    net.save(path := tmp_path / "grid.xiidm")
    assert mismatch(path) == (EXACT, 23)
    assert cautions(read_paths(path)).endswith("capability curve of BE-G1.")


def test_uneven_charging_stays_at_its_end():
    (line,) = read_paths(AWKWARD / "uneven-charging.xiidm").checked_grid().lines
    found = line.branch.charging, line.branch.source_mvar, line.branch.target_mvar
    assert found == pytest.approx((0, 160, 0))


def test_iidm_gives_sections_mvar_and_machines():
    net = made.powsybl_network(rich=False)
    place = {"section_count": 0, "voltage_level_id": made.A[:7], "bus_id": made.A}
    kinds = {"id": ["even", "uneven"], "model_type": ["LINEAR", "NON_LINEAR"]}
    even = {"id": ["even"], "g_per_section": 0.0, "b_per_section": -20 / 380**2}
    uneven = {"id": "uneven", "g": 0.0, "b": [mvar / 380**2 for mvar in (10, 20, 50)]}
    frames = (kinds | place, even | {"max_section_count": 3}, uneven)
    net.create_shunt_compensators(*(pd.DataFrame(each).set_index("id") for each in frames))
    net.update_loads(id=f"{made.A}_load", q0=4)
    net.update_generators(id=f"{made.A}_generator", name="Falls", energy_source="HYDRO", min_p=25)
    reading = read(grid_xiidm=made.written_by_powsybl(net, "xiidm"))
    bus, (machine,) = reading.checked_grid().buses[0], reading.grid.machines[made.A]
    assert [(round(s.mvar, 6), s.steps) for s in bus.shunts] == [(-20, 3), (10, 2), (30, 1)]
    assert (bus.load_mvar, cautions(reading)) == (4, "")
    assert (machine.name, machine.technology, machine.min_mw) == ("Falls", Technology.HYDRO, 25)


def test_a_ucte_table_of_taps_is_a_caution():
    row = f"{made.D} {made.B} 1   1 0.7260 9.6800 1.000 0.000\n".encode()
    assert not cautions(read(grid_uct=made.powsybl_file("uct") + b"##TT\n"))
    assert "##TT" in cautions(read(grid_uct=made.powsybl_file("uct") + b"##TT\n" + row))


def test_a_cgmes_3_model_keeps_its_places():
    grid = read_paths(AWKWARD / "cgmes3-places.zip").checked_grid()
    places = {bus.id: (bus.latitude, bus.longitude) for bus in grid.buses}
    assert places == {"Alder": (59.5, 10.25), "Birch": (59.875, 10.75)}
