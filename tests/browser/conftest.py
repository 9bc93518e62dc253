"""Real Chromium on a real server. An error in the console fails the test."""

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.chromium import installed_browser

# Generous, because a busy machine must not change a verdict.
PATIENCE_MS = 90_000

# Chromium draws its own toolbar as a web page, which costs over a second for each new user.
_TOOLBAR = (
    "InitialWebUI,WebUIReloadButton,WebUIOmniboxPopup,WebUIOmniboxAimPopup,WebUIOmniboxFullPopup,"
    "AimEnabled"
)
# The flag replaces Playwright's own, so what that turns off is turned off again here.
_AS_PLAYWRIGHT = (
    "AvoidUnnecessaryBeforeUnloadCheckSync,AvoidCorsURLLoaderRestartOnRedirect,HttpsUpgrades,"
    "DestroyProfileOnBrowserClose,HttpsFirstBalancedModeAutoEnable,LensOverlay,MediaRouter,"
    "PaintHolding,SuppressFullscreenFromUnfocusedView,ThirdPartyStoragePartitioning,"
    "OptimizationHints,NetworkTimeServiceQuerying,PreconnectToSearch"
)
_FLAGS = ["--disable-gpu", f"--disable-features={_TOOLBAR},{_AS_PLAYWRIGHT}"]

expect.set_options(timeout=PATIENCE_MS)


@pytest.fixture(scope="session")
def browser():
    path = installed_browser()
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=_FLAGS)
        yield browser
        browser.close()


@pytest.fixture
def console_errors():
    """What the pages logged. A test that expects an error checks it and takes it out."""
    errors = []
    yield errors
    assert errors == []


@pytest.fixture
def new_page(browser, start_server, console_errors):
    """Opens an address as a new user. Asking for `start_server` closes pages before servers."""
    contexts = []

    def hear(message):
        if message.type == "error":
            console_errors.append(message.text)

    def open_page(url, width=1920, height=1080):
        contexts.append(context := browser.new_context(viewport={"width": width, "height": height}))
        context.set_default_timeout(PATIENCE_MS)
        context.on("console", hear)
        context.on("weberror", lambda thrown: console_errors.append(str(thrown.error)))
        page = context.new_page()
        page.goto(url)
        return page

    yield open_page
    for context in contexts:
        context.close()


@pytest.fixture
def page(server, new_page):
    """The Plan view of ieee30, solved."""
    page = new_page(server.url)
    expect(page.locator("#headline")).to_have_class("answer proven")
    return page
