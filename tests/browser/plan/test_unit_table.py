from playwright.sync_api import expect


def test_cells_are_typed_pasted_refused_and_copied(planner):
    page = planner.page
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])

    def cell(unit, column):
        return page.locator(f"#units [row-id='{unit}'] [col-id={column}]")

    def paste(text):
        page.evaluate("text => navigator.clipboard.writeText(text)", text)
        page.keyboard.press("Control+v")

    page.click("#open-units")
    cell("2", "capacity_mw").dblclick()
    page.keyboard.type("45")
    page.keyboard.press("Enter")
    expect(cell("2", "capacity_mw")).to_have_text("45")
    assert planner.settle().case.unit_by_id["2"].capacity_mw == 45

    cell("3", "capacity_mw").click()
    paste("40\t4,5\t12\r\n75\t8\t45\r\n")
    expect(cell("3", "cranking_periods")).to_have_text("15")
    units = planner.settle().case.unit_by_id
    assert [(units[u].capacity_mw, units[u].cranking_mw) for u in "34"] == [(40, 4.5), (75, 8)]

    paste("50\n-1\n")
    expect(page.locator("#units-refusal")).to_contain_text("Unit 4, Capacity (MW): Give 0 or more")
    expect(cell("4", "capacity_mw")).to_contain_class("refused")
    assert planner.settle().case.unit_by_id["3"].capacity_mw == 40

    planner.press("Copy table")
    copied = page.evaluate("navigator.clipboard.readText()")
    assert len(copied.splitlines()) == 1 + len(units)
    cell("3", "capacity_mw").click()
    paste(copied.replace("\t650\t", "\t600\t"))
    expect(cell("5", "capacity_mw")).to_have_text("600")
    assert len(planner.settle().scenario.edits) == 4

    page.keyboard.press("Escape")
    expect(page.locator("#unit-table")).to_be_hidden()
    page.click("#undo")
    assert planner.settle().case.unit_by_id["5"].capacity_mw == 650
