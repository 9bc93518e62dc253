"""The grid by island, its labels, and a grid that is tall."""

from dataclasses import replace
from itertools import combinations
from math import dist

from playwright.sync_api import expect

from ppsr_core.files.builtin import builtin_case
from ppsr_core.layout.positions import bus_positions
from ppsr_core.scenarios.study import Study
from tests.support.planner import Planner

LABELS = """async () => {
  await new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)));
  return ppsr.grid("network").labels.placed;
}"""
DISCS = """() => {
  const { model } = ppsr.grid("network");
  return model.discs.map(({ x, y, radius, slot }) => ({ centre: [x, y], radius,
    buses: [...model.shown].filter((bus) => model.island[bus] === slot)
      .map((bus) => [model.x[bus], model.y[bus]]) }));
}"""


def labels(page):
    """Their texts, once it is checked that no two overlap."""
    placed = page.evaluate(LABELS)
    for a, b in combinations(placed, 2):
        sides = (("x", "width"), ("y", "height"))
        assert any(abs(a[at] - b[at]) >= (a[size] + b[size]) / 2 for at, size in sides), (a, b)
    return {label["text"] for label in placed}


def test_a_large_grid_opens_by_island_with_every_island_apart_and_named(start_server, new_page):
    server = start_server(case := builtin_case("peg2383"))
    planner = Planner(page := new_page(server.url, 1366, 768), server)
    page.wait_for_function("ppsr.grid('network').scene.planFor")
    planner.workspace.stop()
    planner.workspace.wait()
    planner.catch_up()
    discs = page.evaluate(DISCS)
    assert sum(len(disc["buses"]) for disc in discs) == len(case.buses)
    assert all(dist(at, disc["centre"]) < disc["radius"] for disc in discs for at in disc["buses"])
    assert all(dist(a["centre"], b["centre"]) > 2 * a["radius"] for a, b in combinations(discs, 2))
    assert labels(page) >= case.black_starts.keys()
    planner.press("Map")
    assert labels(page) & case.black_starts.keys()


def test_islands_are_trees_with_their_ties_counted_and_one_can_stand_alone(planner):
    page, schedule = planner.page, planner.settle().current.schedule
    planner.press("By island")
    ends = {line.id: {line.source, line.target} for line in schedule.case.lines}
    tree = {frozenset(pair) for pair in schedule.forest.items() if pair[1]}
    assert {frozenset(ends[line]) for line in planner.lines("")} == tree
    counts = "ppsr.grid('network').model.tiesBetweenIslands().map((pair) => pair.count)"
    assert sum(page.evaluate(counts)) == len(schedule.ties)

    first, second = sorted(schedule.plan.islands, key=lambda island: -len(island.buses))[:2]
    page.click(f"#islands tr[data-island='{first.black_start}']")
    assert planner.lines("tie") == {t.id for t in schedule.ties if ends[t.id] & set(first.buses)}
    planner.press(f"Show {first.black_start} alone")
    assert planner.buses("") == set(first.buses) == labels(page)
    planner.press("Map")
    assert planner.buses("") == set(first.buses)
    planner.find(second.black_start)
    assert planner.buses("") == set(second.buses)
    planner.press("Show all islands")
    assert len(planner.buses("")) == 30


def test_labels_can_give_names_and_voltage_levels(planner):
    page, bus = planner.page, planner.settle().case.bus_by_id["24"]
    assert len(labels(page)) == 30
    planner.press("Drawing…")
    page.get_by_label("Bus labels").select_option("name kv")
    assert f"{bus.name} · {bus.base_kv:g} kV" in labels(page)


def test_a_tall_grid_gets_the_pages_height(start_server, new_page):
    case = replace(builtin_case("ieee30"), name="Tall")
    positions = {bus: (x / 3, y * 2) for bus, (x, y) in bus_positions(case).items()}
    server = start_server(Study(case, positions=positions))
    Planner(page := new_page(server.url, 1366, 768), server).settle()
    grid, charts = (page.locator(each).bounding_box() for each in (".network", ".charts"))
    assert grid["height"] > 550 and grid["x"] + grid["width"] < charts["x"]
    expect(page.locator(".curves")).to_be_in_viewport(ratio=1)
