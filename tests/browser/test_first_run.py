"""The page while the search compiles."""

from playwright.sync_api import expect

from ppsr_core.files.builtin import builtin_case
from ppsr_core.methods.warm_up import Kernels


def test_a_plan_is_shown_while_the_rest_compiles_and_the_line_then_goes(
    first_run, start_server, new_page
):
    compiler = first_run(Kernels.BRANCHING)
    page = new_page(start_server(builtin_case("ieee30")).url, 1366, 768)
    expect(page.locator("#headline")).to_have_class("answer proven")
    expect(page.locator("#compiling")).to_have_text(Kernels.BRANCHING.value)
    expect(page.locator("#compiling")).to_be_in_viewport(ratio=1)
    compiler.finish()
    expect(page.locator("#compiling")).to_be_hidden()
