"""Every count, time and MW of a plan is the same wherever it is shown."""

import json
import re
from collections import Counter
from dataclasses import replace

import pytest
from matplotlib.figure import Figure
from playwright.sync_api import expect

from ppsr_core import Kind, Outage
from ppsr_core.case.clock import minutes_in
from ppsr_core.case.edits import SetInService, apply_edits
from ppsr_core.case.events import SetDamage, SetSurvivors
from ppsr_core.case.rules import Depth, edits_to
from ppsr_core.files.builtin import builtin_case
from ppsr_core.plan.replanning import replan_edit
from ppsr_core.plan.replay import whole_replay
from ppsr_core.plan.result import Status
from ppsr_core.scenarios.study import Scenario, Study
from ppsr_reports.content.blocks import Picture
from ppsr_reports.export import export
from ppsr_reports.pictures import canvas
from tests.support.events import quick_result
from tests.support.planner import Planner
from tests.support.reported import csv_rows, sheet_rows, text_of

TIME, NUMBER = r"(\d+ h(?: \d+ min)?|\d+ min)", r"(\d[\d,]*(?:\.\d+)?)"
# How the outputs word each figure. Every match in a text counts, so none may disagree.
WORDINGS = {
    "last start": [rf"(?:Everything|The rest) started by {TIME}", rf"Last start(?::| at) {TIME}"],
    "last critical load": [
        rf"Last critical load(?::| at) {TIME}",
        rf"loads (?:have power|\(.*?\)) by {TIME}",
    ],
    "all load": [rf"and all by {TIME}", rf"All the load(?: is back by|:) {TIME}"],
    "half load": [rf"50% of the load back by {TIME}", rf"Half the load(?::| at) {TIME}"],
    "unserved": [rf"{NUMBER} MWh of ordinary load unserved", rf"Unserved energy: {NUMBER} MWh"],
    "served": [rf"Served, of [\d,.]+ MW: {NUMBER} MW", rf"{NUMBER} MW of load served"],
    "buses": [rf"this plan (?:energises|ends with power at) {NUMBER} "],
    "islands": [rf"(?:as|from) {NUMBER} islands\.", rf"{NUMBER} islands restart"],
    "generators": [rf"Generators(?: started| on)?: {NUMBER}", rf"{NUMBER} generators [\d,.]+ MW"],
    "critical loads": [
        rf"The plan serves {NUMBER} critical",
        rf"{NUMBER} critical loads [\d,.]+ MW",
    ],
    "critical MW": [rf"critical loads \(?{NUMBER} MW"],
    "left out": [rf"{NUMBER} units? left out"],
}
_CARDS = (
    (TIME, "(Last start|Last critical load|All the load|Half the load)(?! at| is)"),
    (r"([\d,.]+ MWh?)", r"(Unserved energy|Served, of [\d,.]+ MW)"),
    (r"(\d+(?: of \d+)?)", "(Generators(?: started| on)?)"),
)
# The table gains rows as it is scrolled.
ALL_ROWS = """(panel) => {
  const rows = panel.getElementsByTagName("tr");
  for (let count = 0; count < rows.length; ) {
    [count, panel.scrollTop] = [rows.length, panel.scrollHeight];
    panel.dispatchEvent(new Event("scroll"));
  }
  const texts = [...rows].map((row) => [...row.cells].map((cell) => cell.firstChild?.textContent));
  return texts.map((cells) => cells.join(" "));
}"""
METERS = """(root) => Object.fromEntries([...document.querySelectorAll(`${root} [data-key]`)].map(
  (meter) => [meter.dataset.key, Number(meter.querySelector("b").textContent.replace(",", ""))]))"""


def scenarios():
    base, found = builtin_case("ieee30"), {}

    def add(name, *edits):
        found[name] = Scenario(name, edits, None, quick_result(case := apply_edits(base, edits)))
        return case, found[name].result.plan

    full = tuple(edits_to(base, Depth.FULL_LOAD))
    add("Paper")
    add("Operable", *edits_to(base, Depth.OPERABLE))
    case, plan = add("Full", *full)
    cut_off = next(u.bus for u in case.units_to_start if len(case.lines_at[u.bus]) == 1)
    add("Partial", *full, SetInService("line", (case.lines_at[cut_off][0].id,), False))
    add("Survivors", SetSurvivors(("27", "29", "30")), SetDamage("unit", "13", 30))
    now = whole_replay(case, plan).at(60)
    lost = max(
        (Outage("line", line, 90, 60) for line in now.closed),
        key=lambda outage: len(now.after([outage], 60).interruptions[-1].buses),
    )
    add("Replan", *full, replan_edit(case, plan, 60, [lost]))
    assert now.after([lost], 60).interruptions[-1].buses
    assert found["Partial"].result.status is Status.PARTIAL
    return Study(base, tuple(found.values()))


def figures_in(case, now, is_full):
    """What the meters should show of a situation."""
    on = Counter(step.unit.kind for step in now.started.values())
    counts = {
        "buses": len(now.live),
        "generators": on[Kind.GENERATOR],
        "loads": on[Kind.CRITICAL_LOAD],
    }
    if is_full:
        return counts | {"served": sum(each.mw for own in now.picked.values() for each in own)}
    return counts | {"mw": sum(max(s.output_in(now.period), 0) for s in now.started.values())}


def truth(case, plan):
    """From the replay alone, with no schedule."""
    replay, full = whole_replay(case, plan), plan.full_load
    steps = [step for step in replay.end.started.values() if step.unit.kind is not Kind.BLACK_START]
    loads = [step for step in steps if step.is_load]
    found = {
        "last start": max(step.minute for step in steps),
        "last critical load": max(step.minute for step in loads),
        "buses": len(replay.end.live),
        "islands": len(plan.islands),
        "generators": len(steps) - len(loads),
        "critical loads": len(loads),
        "critical MW": sum(step.unit.cranking_mw for step in loads),
        "left out": len(case.units_to_start) - len(steps),
    }
    if full:
        periods = range(1, case.full_load.counted_periods + 1)
        served = [figures_in(case, now, True)["served"] for now in replay.in_periods(periods)]
        whole = sum(case.ordinary_mw.values())
        found |= {"served": served[-1], "unserved": sum(whole - mw for mw in served) / 12}
        for name, least in (("half load", whole / 2 - 0.005), ("all load", whole - 0.1)):
            if served[-1] >= least:
                found[name] = 5 * (1 + max(p for p, mw in enumerate(served, 1) if mw < least))
    return found


def with_colons(text, is_figure_first=False):
    """A card's name and figure as 'Last start: 1 h'. In print, the figure stands above."""
    text = " ".join(text.split())
    for value, name in _CARDS:
        if is_figure_first:
            text = re.sub(rf"(?<!\S){value} {name}", r"; \2: \1 ;", text)
        else:
            text = re.sub(rf"{name} {value}", r"\1: \2", text)
    return text


def read(text):
    return {
        name: values
        for name, wordings in WORDINGS.items()
        if (values := [each for words in wordings for each in re.findall(words, text)])
    }


def assert_states(where, text, true, least):
    """The text gives at `least` these figures, and each that it gives is the true one."""
    found = read(" ".join(text.split()))
    assert {name for name in least if true.get(name)} <= found.keys(), where
    for name, values in found.items():
        for written in values:
            value = minutes_in(written) or float(written.replace(",", ""))
            rounding = 0.51 if value >= 100 and "." not in written else 0.051
            assert value == pytest.approx(true[name], abs=rounding), (where, name)


def check_page(planner, case, plan, true):
    page = planner.page
    times = page.locator("#milestones").inner_text()
    words = planner.headline.inner_text() + " " + with_colons(times)
    least = ("last start", "last critical load", "unserved", "half load", "all load", "left out")
    assert_states("page", words, true, least)
    expect(page.locator("#islands tbody tr")).to_have_count(true["islands"])
    rows = page.locator("#steps").evaluate(ALL_ROWS)
    starts = re.findall(
        rf"(?m)^{TIME}.*(?:Crank generator|Serve load) (\S+)",
        "\n".join(" ".join(row.split()) for row in rows),
    )
    assert {unit: minutes_in(time) / 5 for time, unit in starts} == {
        u: at for u, at in plan.starts.items() if at
    }
    if plan.full_load:
        curve = planner.chart("curves", "data.find(({ name }) => name === 'Load served').y")
        replay = whole_replay(case, plan).in_periods(range(len(curve)))
        assert curve == pytest.approx(
            [figures_in(case, now, True)["served"] for now in replay], abs=0.01
        )
    else:
        cells = page.locator("#islands tbody td:nth-child(4)").all_inner_texts()
        assert [minutes_in(cell) or 0 for cell in cells] == [
            5 * i.restoration_time for i in plan.islands
        ]


def check_frames(where, frames, case, plan):
    situations = whole_replay(case, plan).in_periods(range(1, len(frames)))
    for frame, now in zip(frames[1:], situations, strict=True):
        true = figures_in(case, now, bool(plan.full_load))
        assert {key: frame[key] for key in true} == pytest.approx(true, abs=0.051), where


def check_playback(page, case, plan):
    page.wait_for_function("!document.querySelector('#playback fieldset').disabled")
    page.evaluate("ppsr.playback.clock.seek(1)")
    expect(page.locator(".playback-meters")).to_be_visible()
    frames = page.evaluate(f"""() => ppsr.playback.clock.timeline.frames.map((_, period) => {{
      ppsr.playback.clock.seek(period);
      return ({METERS})(".playback-meters");
    }})""")
    check_frames("playback", frames, case, plan)
    page.get_by_role("button", name="End playback").click()


def check_present(page, name, case, plan, true):
    page.evaluate("location.hash = '#present'")
    stage, texts = page.locator("#present-stage"), []
    expect(stage).to_contain_text(f"· {name}")
    for slide in ("Outcome", "Islands", "Critical loads"):
        page.locator("#present-steps").get_by_text(slide, exact=True).click()
        texts.append(stage.inner_text())
        if slide == "Islands":
            live = stage.locator("tr td:nth-last-child(2)").all_inner_texts()
            assert sum(map(int, live)) == true["buses"]
    least = WORDINGS.keys() - {"buses", "last start" if plan.full_load else ""}
    assert_states("Present", " ".join(texts), true, least)
    page.locator("#present-steps").get_by_text("Playback", exact=True).click()
    for _ in range(14):
        stage.press("ArrowDown")
    minute = minutes_in(re.search(rf"{TIME}\s+since", stage.inner_text())[1])
    meters, now = page.evaluate(METERS, "#present-stage"), whole_replay(case, plan).at(minute)
    expected = figures_in(case, now, bool(plan.full_load))
    assert minute and {key: meters[key] for key in expected} == pytest.approx(expected, abs=0.051)
    page.evaluate("location.hash = '#plan'")


def check_exports(study, case, plan, true):
    # A report would give the other scenarios' figures too.
    study = replace(study, scenarios=(study.scenario(),))
    files = {
        kind: export(study, kind, left_out=["Appendix, island by island"])
        for kind in ("html", "pdf", "pptx", "xlsx")
    }
    for kind, data in files.items():
        text = text_of(data, kind)
        assert_states(kind, with_colons(text, kind in ("pdf", "pptx")), true, WORDINGS)
    brief = with_colons(text_of(export(study, "pdf", "brief"), "pdf"), True)
    assert_states(
        "brief", brief, true, ("last start", "last critical load", "unserved", "all load")
    )
    played = re.search(r'id="timeline"[^>]*>(.*?)</script>', files["html"].decode(), re.S)[1]
    check_frames("html", json.loads(played)["frames"], case, plan)
    for rows_of in (
        lambda table: csv_rows(export(study, "csv", table)),
        lambda table: sheet_rows(files["xlsx"], table.capitalize()),
    ):
        columns = {
            "Buses live": "buses",
            "Generators": "generators",
            "Critical loads": "critical loads",
        }
        columns |= {"Critical demand (MW)": "critical MW"} | (
            {"Served (MW)": "served"} if plan.full_load else {}
        )
        islands = rows_of("islands")
        for column, name in columns.items():
            assert sum(float(row[column]) for row in islands) == pytest.approx(true[name], abs=1e-4)
        standing = (row for row in rows_of("schedule") if not row.get("Stopped (min)"))
        assert {
            row["Unit"]: int(row["Start (min)"]) / 5 for row in standing
        }.items() >= plan.starts.items()


def test_each_figure_is_the_same_on_the_page_in_playback_in_present_and_in_each_export(
    start_server, new_page, monkeypatch
):
    # Pictures hold no text that could be read back, and drawing them takes most of the time.
    monkeypatch.setattr(canvas, "DOTS_PER_INCH", 10)
    monkeypatch.setattr(
        Picture, "draw", property(lambda _: Figure.subplots, lambda *_: None), False
    )
    server = start_server(study := scenarios())
    planner = Planner(page := new_page(server.url), server)
    page.locator("#schedule-as").get_by_text("Steps").click()
    for name in (each.name for each in study.scenarios):
        planner.workspace.switch(name)
        solved = planner.settle().current
        case, plan = solved.case, solved.plan
        true = truth(case, plan)
        check_page(planner, case, plan, true)
        check_playback(page, case, plan)
        check_present(page, name, case, plan, true)
        check_exports(planner.workspace.study_to_save(), case, plan, true)
