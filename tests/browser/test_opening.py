"""What the page loads when, and its manual."""

import re

from playwright.sync_api import expect


def test_a_view_comes_when_it_is_first_used(page):
    mounted = page.locator(".view:not(:empty)")
    expect(mounted).to_have_count(1)
    page.get_by_role("tab", name="Sweeps").click()
    expect(page.locator("#studies-table .ag-root")).to_be_attached()
    expect(mounted).to_have_count(2)


def test_help_opens_the_manual_from_this_server_and_its_links_lead_somewhere(page, server):
    with page.expect_popup() as popup:
        page.get_by_role("link", name="Help").click()
    manual = popup.value
    expect(manual.locator("h1")).to_have_text("Tutorial")
    links = set()
    for chapter in manual.locator("nav a").evaluate_all("all => all.map((a) => a.href)"):
        manual.goto(chapter)
        targets = "all => all.map((each) => each.href ?? each.src)"
        links |= set(manual.locator("main :is(a, img)").evaluate_all(targets))
    assert len(links) > 30
    for link in links:
        address, _, anchor = link.partition("#")
        assert address.startswith(server.url) and (reply := manual.request.get(address)).ok, link
        assert not anchor or re.search(f'id="{anchor}"', reply.text()), link
