from dataclasses import replace

from playwright.sync_api import expect

from tests.support.branches import branched_study
from tests.support.reported import csv_rows, text_of, towns_study


def downloaded(page, label, folder):
    with page.expect_download() as download:
        page.get_by_role("button", name=label, exact=True).press("Enter")
    file = folder / download.value.suggested_filename
    download.value.save_as(file)
    return file


def test_the_exported_web_page_plays_offline_and_asks_nothing_of_any_host(
    start_server, new_page, tmp_path
):
    page = new_page(start_server(towns_study()).url, width=1366, height=768)
    expect(page.locator("#headline")).to_contain_text("20 min")
    page.get_by_role("button", name="Export", exact=True).press("Enter")
    ties = downloaded(page, "Tie lines as CSV", tmp_path)
    assert [row["Line"] for row in csv_rows(ties.read_bytes())] == ["3-4"]
    brief = downloaded(page, "Brief One page for a stakeholder, as a PDF", tmp_path)
    assert "Page 1" in (text := text_of(brief.read_bytes(), "pdf")) and "Page 2" not in text
    file = downloaded(page, "Web page Offline, with playback", tmp_path)
    assert file.name == "Two-towns_Hospital-first.html"
    expect(page.locator("#export-progress")).to_be_empty()

    report, requests = new_page("about:blank", width=1366, height=768), []
    report.context.set_offline(True)
    report.on("request", lambda request: requests.append(request.url))
    report.goto(file.as_uri())
    expect(report.locator("#headline")).to_have_text(
        "Everything started by 20 min — proven fastest"
    )
    cursor = report.locator(".future").first
    at_first = cursor.bounding_box()["x"]
    for _ in range(4):
        report.locator(".player-forward").click()
    expect(report.locator(".player-time")).to_have_text("20 min")
    expect(report.locator(".player-caption")).to_contain_text("Everything has now started.")
    assert cursor.bounding_box()["x"] > at_first
    report.get_by_label("Speed").select_option("8")
    report.locator(".player-play").click()
    expect(report.locator(".player-caption")).to_contain_text("Every unit is fully available.")
    assert report.evaluate("[...document.images].every((image) => image.naturalWidth > 0)")
    assert report.evaluate("document.documentElement.scrollWidth <= innerWidth")
    assert [url for url in requests if not url.startswith("data:")] == [file.as_uri()]


def test_a_report_holds_no_other_scenario_until_it_is_chosen(start_server, new_page, tmp_path):
    page = new_page(start_server(replace(branched_study(), current="Late")).url)
    page.get_by_role("button", name="Export", exact=True).click()

    def report():
        text = downloaded(page, "Web page Offline, with playback", tmp_path).read_text()
        return [words in text for words in ("“Base”", "Hopeless", "Appendix")]

    expect(page.get_by_role("checkbox", name="Hopeless")).not_to_be_checked()
    assert report() == [False, False, True]
    for name, is_in in (("Base", True), ("Appendix", False)):
        (box := page.get_by_role("checkbox", name=name)).click()
        expect(box).to_be_checked(checked=is_in)
    assert report() == [True, False, False]
