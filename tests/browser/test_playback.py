import pytest
from playwright.sync_api import expect

from ppsr_core.case.edits import SetWindow
from tests.support.branches import branched_study
from tests.support.reported import full_load_study, unzipped

# The colour that the overlay shows on the line between the buses in these rows.
LINE_COLOUR = """([from, to]) => {
  const { cy, model } = ppsr.grid("network");
  const at = (axis) => ((model[axis][from] + model[axis][to]) / 2) * cy.zoom() + cy.pan()[axis];
  const canvas = document.querySelector(".playback-overlay");
  const pixel = canvas.getContext("2d").getImageData(at("x"), at("y"), 1, 1).data;
  return [...pixel.slice(0, 3)];
}"""
# How solid the overlay is within the ring of bus 2, on its right or its left.
RING_ALPHA = """(side) => {
  const { x, y } = ppsr.grid("network").onScreen();
  const canvas = document.querySelector(".playback-overlay");
  const reach = parseFloat(getComputedStyle(canvas).fontSize);
  return canvas.getContext("2d").getImageData(x[1] + side * reach, y[1], 1, 1).data[3];
}"""
# The period at which the cursor stands, by the chart's own plot area and range.
CURSOR_PERIOD = """(id) => {
  const chart = document.querySelector(`#${id} .js-plotly-plot`);
  const left = chart.querySelector(".playback-veil").getBoundingClientRect().left;
  const area = chart.querySelector(".nsewdrag").getBoundingClientRect();
  const [from, to] = chart.layout.xaxis.range;
  return from + ((left - area.left) / area.width) * (to - from);
}"""
ISLAND_BLUE, ISLAND_ORANGE = [0x00, 0x72, 0xB2], [0xE6, 0x9F, 0x00]


@pytest.fixture
def server(start_server):
    return start_server(branched_study())


@pytest.fixture
def ready(page):
    expect(page.get_by_role("button", name="Play", exact=True)).to_be_enabled()
    for drawn in ("#gantt .barlayer path", "#curves .js-line"):
        page.wait_for_selector(drawn, state="attached")
    page.wait_for_function("ppsr.grid('network').ready")
    return page


def test_a_long_caption_is_whole_on_a_small_screen(ready):
    ready.set_viewport_size({"width": 1366, "height": 768})
    ready.keyboard.press("Home")
    expect(caption := ready.locator(".player-caption")).to_have_text("The grid is dark.")
    hidden_height = """(node, text) => {
      node.textContent = text;
      return node.scrollHeight - node.clientHeight;
    }"""
    assert caption.evaluate(hidden_height, "The critical load at bus 44 gets power. " * 4) <= 1


def test_grid_charts_and_caption_follow_one_clock(ready):
    page, time, caption = ready, ready.locator(".player-time"), ready.locator(".player-caption")
    page.keyboard.press("Home")
    expect(caption).to_have_text("The grid is dark.")
    for _ in range(3):
        page.keyboard.press("ArrowRight")
    expect(time).to_have_text("15 min")
    assert page.evaluate(LINE_COLOUR, [1, 2]) != pytest.approx(ISLAND_BLUE, abs=40)

    page.get_by_role("button", name="Step forward").click()
    expect(caption).to_contain_text("The generator at bus 3 starts cranking.")
    assert page.evaluate(LINE_COLOUR, [1, 2]) == pytest.approx(ISLAND_BLUE, abs=40)
    for chart in ("gantt", "curves"):
        assert page.evaluate(CURSOR_PERIOD, chart) == pytest.approx(4, abs=0.15)

    page.keyboard.press("Escape")
    expect(page.locator(".playback-overlay, .playback-veil")).to_have_count(0)

    # Playing asks nothing more of the server: a refused request would be a console error.
    page.route("**/_timeline", lambda route: route.abort())
    page.get_by_role("button", name="Play", exact=True).click()
    page.get_by_label("Speed").select_option("8")
    expect(caption).to_have_text("Every unit is fully available.")
    expect(time).to_have_text("1 h 35 min")


def test_an_edit_ends_the_playback_and_the_next_one_is_of_the_new_plan(ready, server):
    page = ready
    page.keyboard.press("-")
    expect(page.get_by_label("Speed")).to_have_value("0.5")
    page.keyboard.press("Space")
    expect(page.get_by_role("button", name="Pause")).to_be_visible()
    page.keyboard.press("Space")
    expect(page.get_by_role("button", name="Play", exact=True)).to_be_visible()

    workspace = server.state.workspaces()[0]
    workspace.apply(SetWindow("3", earliest=9))
    expect(page.locator(".playback-overlay")).to_have_count(0)
    page.wait_for_function("ppsr.playback.clock.finish === 9")
    page.get_by_role("slider", name="Time").fill("9")
    expect(page.locator(".player-time")).to_have_text("45 min")
    expect(page.locator(".player-caption")).to_contain_text("Everything has now started.")

    workspace.apply(SetWindow("3", latest=1))
    expect(page.locator(".playback-hint")).to_have_text("There is no plan to play.")
    expect(page.get_by_role("button", name="Play", exact=True)).to_be_disabled()


def test_to_full_load_buses_fill_and_islands_become_one_system(start_server, new_page):
    page = new_page(start_server(full_load_study()).url)
    expect(page.get_by_role("button", name="Play", exact=True)).to_be_enabled()
    page.wait_for_function("ppsr.grid('network').ready")
    slider, meters = page.get_by_role("slider", name="Time"), page.locator(".playback-meters")
    slider.fill("2")
    expect(meters).to_contain_text(["5 of 20.5 MW served"])
    expect(meters).to_contain_text(["4 of 5 buses live"])
    # The ring of bus 2 fills clockwise from the top, and holds 5 of its 12 MW.
    assert [page.evaluate(RING_ALPHA, side) > 0 for side in (1, -1)] == [True, False]
    slider.fill("6")
    assert page.evaluate(RING_ALPHA, -1) > 0
    assert page.evaluate(LINE_COLOUR, [3, 4]) == pytest.approx(ISLAND_ORANGE, abs=40)
    slider.fill("8")
    for line in ([2, 3], [3, 4]):
        assert page.evaluate(LINE_COLOUR, line) == pytest.approx(ISLAND_BLUE, abs=40)

    page.get_by_role("tab", name="Present").click()
    page.get_by_role("button", name="Load", exact=True).click()
    expect(page.locator("#present-stage .js-line")).to_have_count(4)
    page.get_by_role("button", name="Export", exact=True).click()
    with page.expect_download() as download:
        page.get_by_role("button", name="Every AC state").click()
    assert len(unzipped(download.value.path().read_bytes())) == 15
