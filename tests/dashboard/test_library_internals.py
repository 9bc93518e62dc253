"""Private parts of libraries are used in one script, so that an upgrade has one place to check."""

import re
from pathlib import Path

from dashboard.library_internals import MANTINE_COMPONENTS

ASSETS = Path(__file__).parents[2] / "assets"
PRIVATE = re.compile(r"\._[a-z]|dash_stores|_dash-")


def test_only_one_script_uses_private_fields():
    users = [path.name for path in ASSETS.rglob("*.js") if PRIVATE.search(path.read_text("utf-8"))]
    assert users == ["library_internals.js"]


def test_just_the_mantine_components_in_use_are_imported():
    sources = (path.read_text("utf-8") for path in ASSETS.with_name("dashboard").rglob("*.py"))
    used = {name for source in sources for name in re.findall(r"\bdmc\.(\w+)", source)}
    assert used == set(MANTINE_COMPONENTS)
