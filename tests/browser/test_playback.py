import pytest
from playwright.sync_api import expect

from ppsr_core.case.edits import SetWindow
from tests.support.branches import branched_study

# The colour that the overlay shows on the line from bus 2 to bus 3, which is lit in period 4.
LINE_COLOUR = """() => {
  const { cy, model } = ppsr.grid("network");
  const at = (axis) => ((model[axis][1] + model[axis][2]) / 2) * cy.zoom() + cy.pan()[axis];
  const canvas = document.querySelector(".playback-overlay");
  const pixel = canvas.getContext("2d").getImageData(at("x"), at("y"), 1, 1).data;
  return [...pixel.slice(0, 3)];
}"""
# The period at which the cursor stands, by the chart's own plot area and range.
CURSOR_PERIOD = """(id) => {
  const chart = document.querySelector(`#${id} .js-plotly-plot`);
  const left = chart.querySelector(".playback-veil").getBoundingClientRect().left;
  const area = chart.querySelector(".nsewdrag").getBoundingClientRect();
  const [from, to] = chart.layout.xaxis.range;
  return from + ((left - area.left) / area.width) * (to - from);
}"""
ISLAND_BLUE = [0x00, 0x72, 0xB2]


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


def test_grid_charts_and_caption_follow_one_clock(ready):
    page, time, caption = ready, ready.locator(".player-time"), ready.locator(".player-caption")
    page.keyboard.press("Home")
    expect(caption).to_have_text("The grid is dark.")
    for _ in range(3):
        page.keyboard.press("ArrowRight")
    expect(time).to_have_text("15 min")
    assert page.evaluate(LINE_COLOUR) != pytest.approx(ISLAND_BLUE, abs=40)

    page.get_by_role("button", name="Step forward").click()
    expect(caption).to_contain_text("The generator at bus 3 starts cranking.")
    assert page.evaluate(LINE_COLOUR) == pytest.approx(ISLAND_BLUE, abs=40)
    for chart in ("gantt", "curves"):
        assert page.evaluate(CURSOR_PERIOD, chart) == pytest.approx(4, abs=0.15)

    page.keyboard.press("Escape")
    expect(page.locator(".playback-overlay, .playback-veil")).to_have_count(0)

    # Playing asks nothing more of the server: a refused request would be a console error.
    page.route("**/_timeline", lambda route: route.abort())
    page.get_by_label("Speed").select_option("8")
    page.get_by_role("button", name="Play", exact=True).click()
    expect(caption).to_have_text("Every unit is at full output.")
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
