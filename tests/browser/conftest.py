"""Real Chromium on a real server. An error in the console fails the test."""

from urllib.parse import urlsplit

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
_SCREEN = {"width": 1920, "height": 1080}

expect.set_options(timeout=PATIENCE_MS)


@pytest.fixture(scope="session")
def profile(tmp_path_factory):
    """A browser with a cache on disk. Keeping the compiled scripts saves a third of a page load."""
    folder, path = tmp_path_factory.mktemp("profile"), installed_browser()
    with sync_playwright() as playwright:
        launch = playwright.chromium.launch_persistent_context
        with launch(folder, executable_path=path, args=_FLAGS, viewport=_SCREEN) as profile:
            yield profile


@pytest.fixture
def port(monkeypatch):
    """The first free one of a few, since the browser keeps scripts by their address."""
    monkeypatch.setattr("dashboard.server.guards.DEFAULT_PORT", 18050)


@pytest.fixture
def console_errors():
    """What the pages logged. A test that expects an error checks it and takes it out."""
    errors = []
    yield errors
    assert errors == []


@pytest.fixture
def new_page(profile, start_server, console_errors):
    """Opens an address as a new user. Asking for `start_server` closes pages before servers."""
    contexts, origins = [], set()

    def hear(message):
        if message.type == "error":
            console_errors.append(message.text)

    def hear_thrown(thrown):
        console_errors.append(str(thrown.error))

    def open_page(url, width=1920, height=1080):
        context = profile.browser.new_context(viewport=_SCREEN) if contexts else profile
        contexts.append(context)
        context.set_default_timeout(PATIENCE_MS)
        context.on("console", hear)
        context.on("weberror", hear_thrown)
        page = context.new_page()
        page.set_viewport_size({"width": width, "height": height})
        page.goto(url)
        origins.add(f"http://{urlsplit(url).netloc}")
        return page

    yield open_page
    for context in contexts[1:]:
        context.close()
    if contexts:
        forget_the_user(profile, origins)
        profile.remove_listener("console", hear)
        profile.remove_listener("weberror", hear_thrown)


def forget_the_user(profile, origins):
    blank, *pages = profile.pages
    for page in pages:
        page.close()
    profile.clear_cookies()
    profile.clear_permissions()
    session = profile.new_cdp_session(blank)
    for origin in origins:
        session.send(
            "Storage.clearDataForOrigin", {"origin": origin, "storageTypes": "local_storage"}
        )
    session.detach()


@pytest.fixture
def page(server, new_page):
    """The Plan view of ieee30, solved."""
    page = new_page(server.url)
    expect(page.locator("#headline")).to_have_class("answer proven")
    return page
