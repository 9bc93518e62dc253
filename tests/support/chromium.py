"""Finds the browser for the tests. Run as a module, it installs one if there is none."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from playwright.sync_api import sync_playwright

NAMES = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable")
PLACES = (
    "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
    r"C:\Program Files\Google\Chrome\Application\chrome.exe",
    r"C:\Program Files (x86)\Microsoft\Edge\Application\msedge.exe",
)


def installed_browser():
    """PPSR_BROWSER, else the machine's own Chromium. None leaves it to Playwright's."""
    found = filter(None, map(shutil.which, (*NAMES, *PLACES)))
    return os.environ.get("PPSR_BROWSER") or next(found, None)


def has_browser():
    if installed_browser():
        return True
    with sync_playwright() as playwright:
        return Path(playwright.chromium.executable_path).exists()


def install_browser():
    # Debian's package brings the system libraries that a bare machine lacks; a download does not.
    if shutil.which("apt-get") and os.geteuid() == 0:
        quietly = {**os.environ, "DEBIAN_FRONTEND": "noninteractive"}
        subprocess.call(["apt-get", "-qq", "update"])
        subprocess.call(["apt-get", "-qq", "install", "chromium"], env=quietly)
    if not has_browser():
        subprocess.call([sys.executable, "-m", "playwright", "install", "chromium"])


if __name__ == "__main__" and not has_browser():
    print("Installing Chromium for the browser tests.", flush=True)
    install_browser()
    if not has_browser():
        sys.exit("Install Chromium or Chrome, or set PPSR_BROWSER to the path of one.")
