"""Work that comes back, and a page that keeps to its own server."""

from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from dashboard import app, web
from ppsr_core.files.builtin import builtin_case
from tests.support.cluster import wait_until
from tests.support.serving import has_saved_proof, serving

BASE = "Everything started by 1 h — proven fastest"
LATE = "Everything started by 1 h 40 min — proven fastest"


def test_work_comes_back_after_a_reload_a_closed_tab_and_a_killed_server(
    tmp_path, new_page, console_errors
):
    with serving(tmp_path, "ieee30") as server:
        page = new_page(server.url)
        expect(page.locator("#headline")).to_have_text(BASE)
        page.evaluate("ppsr.command('set_window', {unit: '20', earliest: 100})")
        expect(page.locator("#headline")).to_have_text(LATE)
        page.reload()
        expect(page.locator("#headline")).to_have_text(LATE)
        page.close()
        page = page.context.new_page()
        page.goto(server.url)
        expect(page.locator("#headline")).to_have_text(LATE)
        wait_until(lambda: has_saved_proof(tmp_path, 20))
    expect(page.locator("#offline")).to_be_visible()

    with serving(tmp_path, "ieee30", port=urlsplit(server.url).port):
        expect(page.locator("#offline")).to_be_hidden()
        expect(page.locator("#headline")).to_have_text(LATE)
        page.get_by_role("button", name="Undo").click()
        expect(page.locator("#headline")).to_have_text(BASE)
        page.close()
    console_errors[:] = [error for error in console_errors if not is_lost_connection(error)]


def is_lost_connection(error):
    return any(words in error for words in ("net::ERR_", "did not respond", "Failed to fetch"))


def test_the_token_link_opens_every_view_and_none_asks_another_host(
    start_server, new_page, monkeypatch
):
    # A server that demands its token, though it listens on loopback alone.
    monkeypatch.setattr(web, "is_loopback", lambda host: False)
    server = start_server(builtin_case("ieee30"))
    page, asked = new_page("about:blank"), []
    page.on("request", lambda request: asked.append(request.url))
    page.goto(server.state.link())
    expect(page.locator("#headline")).to_have_text(BASE)
    assert server.state.token and server.state.token not in page.url

    for view in list(app.VIEWS)[1:]:
        with page.expect_response(f"**/_pulse?view={view}"):
            page.evaluate("view => ppsr.show(view)", view)
        page.wait_for_function("!ppsr.drawing()")
    assert all(url.startswith((server.url, "data:", "blob:")) for url in asked)


@pytest.mark.parametrize(
    "spoil",
    [
        "ppsr.hearers.set('status-changed', () => { throw new TypeError('spoilt'); })",
        "window.dash_stores = [{ getState() { throw new TypeError('spoilt'); } }]",
    ],
)
def test_a_script_error_is_told_as_an_error_and_not_as_offline(page, console_errors, spoil):
    page.wait_for_function("!ppsr.drawing()")
    expect(page.locator("#page-error")).to_be_hidden()
    page.evaluate(f"() => {{ {spoil}; ppsr.command('set_window', {{unit: '20', earliest: 100}}) }}")
    expect(page.locator("#page-error")).to_contain_text("TypeError: spoilt")
    for _ in range(3):
        with page.expect_response("**/_pulse?*"):
            page.evaluate("ppsr.poke()")
        assert page.locator("#offline").is_hidden()
    page.close()
    assert console_errors and all("spoilt" in error for error in console_errors)
    console_errors.clear()


def test_a_fault_in_the_server_is_not_told_as_offline(page, console_errors):
    page.route("**/_pulse?*", lambda route: route.fulfill(status=500))
    expect(page.locator("#page-error")).to_contain_text("error 500")
    wait_until(lambda: page.evaluate("ppsr.poke()") or len(console_errors) > 6)
    assert page.locator("#offline").is_hidden()
    page.close()
    assert all("500" in error for error in console_errors)
    console_errors.clear()
