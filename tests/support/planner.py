"""A planner at the Plan view: clicks and types on the page, and reads back what it shows."""

from playwright.sync_api import expect

from ppsr_core.plan.verify import verify

SIDEWAYS = """() => [document.documentElement, ...document.querySelectorAll(".view, .card-body")]
  .filter((node) => node.scrollWidth > node.clientWidth + 1).map((node) => node.outerHTML)"""
NAMELESS = """() => [...document.querySelectorAll("button, input, select")]
  .filter((node) => node.checkVisibility())
  .filter((node) => !(node.innerText.trim() && node.localName === "button")
    && !node.ariaLabel && !node.labels.length).map((node) => node.outerHTML)"""
FAINT = """() => {
  const channels = (colour) => colour.match(/[\\d.]+/g).map(Number);
  const linear = (c) => (c <= 10 ? c / 3294 : ((c / 255 + 0.055) / 1.055) ** 2.4);
  const light = ([r, g, b]) => 0.2126 * linear(r) + 0.7152 * linear(g) + 0.0722 * linear(b) + 0.05;
  const behind = (node) => {
    const colour = channels(getComputedStyle(node).backgroundColor);
    return colour[3] === 0 ? behind(node.parentElement) : colour;
  };
  const hasText = (node) => [...node.childNodes].some((n) => n.nodeType === 3 && n.data.trim());
  return [...document.querySelectorAll(".shell :not(svg *)")]
    .filter((node) => node.checkVisibility() && hasText(node))
    .filter((node) => {
      const ratio = light(channels(getComputedStyle(node).color)) / light(behind(node));
      return Math.max(ratio, 1 / ratio) < 4.5;
    }).map((node) => node.outerHTML);
}"""
_CAUGHT_UP = """async () => {
  await ppsr.commandsSent();
  ppsr.poke();
  while (ppsr.drawing()) await new Promise((done) => setTimeout(done, 25));
}"""
_BUS_POINT = """(bus) => {
  const { cy, stage } = ppsr.grid("network"), { x, y } = stage.getBoundingClientRect();
  const at = cy.nodes().filter((node) => node.data("bus") === bus).renderedPosition();
  return [x + at.x, y + at.y];
}"""
_DRAWN = """([selector, name]) =>
  ppsr.grid("network").cy.$(selector).map((element) => element.data(name))"""
_SPLIT = """() => {
  const { cy, model } = ppsr.grid("network");
  return Object.fromEntries(model.islands.flatMap(({ id }, slot) =>
    cy.nodes(`.i${slot}`).map((node) => [node.data("bus"), id])));
}"""


class Planner:
    def __init__(self, page, server):
        self.page = page
        self.headline = page.locator("#headline")
        page.wait_for_function("window.ppsr?.grid?.('network').ready")
        self.workspace = server.state.workspaces()[-1]

    def catch_up(self):
        self.page.evaluate(_CAUGHT_UP)

    def settle(self):
        """Wait for the answer to what was just done, and check that the grid shows its plan."""
        self.page.evaluate("ppsr.commandsSent()")
        now = self.workspace.wait()
        self.catch_up()
        if now.current:
            assert verify(now.case, now.current.plan) == []
            drawn, planned = self.split(), now.current.plan.island_of
            assert drawn == planned, drawn.items() ^ planned.items()
        return now

    def expect_time(self, words):
        now = self.settle()
        expect(self.headline).to_contain_text(f"Everything started by {words} — proven fastest")
        return now

    def split(self):
        return self.page.evaluate(_SPLIT)

    def buses(self, mark):
        return set(self.page.evaluate(_DRAWN, [f"node.{mark}".rstrip("."), "bus"]))

    def lines(self, mark):
        return set(self.page.evaluate(_DRAWN, [f"edge.{mark}".rstrip("."), "line"]))

    def point_of(self, bus):
        return self.page.evaluate(_BUS_POINT, bus)

    def click_bus(self, bus):
        self.page.mouse.click(*self.point_of(bus))
        expect(self.page.locator("#inspector-title")).to_contain_text(f"Bus {bus}")
        self.catch_up()

    def find(self, text):
        self.page.fill("#network-search", text)
        self.page.press("#network-search", "Enter")

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()

    def submit(self, form, **fields):
        form = self.page.locator(f"#{form}")
        for summary in self.page.locator("details:not([open])", has=form).locator("summary").all():
            summary.click()
        for name, value in fields.items():
            field = form.locator(f"[name={name}]")
            is_choice = field.evaluate("field => field.localName") == "select"
            (field.select_option if is_choice else field.fill)(str(value))
        form.locator("[type=submit]").click()

    def refusal(self, form, field):
        """The words under a form, once it has marked that field as wrong."""
        form = self.page.locator(f"#{form}")
        expect(form.locator(f"[name={field}]")).to_have_attribute("aria-invalid", "true")
        return form.locator(".refusal").inner_text()

    def edits(self):
        return self.page.locator("#edits li").all_inner_texts()[::-1]

    def chart(self, id, part):
        return self.page.locator(f"#{id} .js-plotly-plot").evaluate(f"chart => chart.{part}")
