"""What the page loads when, and its manual."""

from playwright.sync_api import expect

TARGETS = """async () => {
  const read = async ({ href }) => {
    const html = await (await fetch(href)).text();
    const chapter = new DOMParser().parseFromString(html, "text/html");
    const target = (each) => each.getAttribute("href") ?? each.getAttribute("src");
    const links = [...chapter.querySelectorAll("main :is(a, img)")];
    return links.map((link) => new URL(target(link), href).href);
  };
  return (await Promise.all([...document.querySelectorAll("nav a")].map(read))).flat();
}"""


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
    manual.get_by_label("Search the manual").fill("shunt")
    manual.keyboard.press("Enter")
    manual.locator(".found a").first.click()
    expect(manual.locator("h1")).to_have_text("Glossary")
    links = [link.partition("#") for link in set(manual.evaluate(TARGETS))]
    assert len(links) > 30
    assert all(address.startswith(server.url) for address, _, _ in links)
    replies = {address: manual.request.get(address) for address in {link[0] for link in links}}
    for address, _, anchor in links:
        assert replies[address].ok, address
        assert not anchor or f'id="{anchor}"' in replies[address].text(), (address, anchor)
