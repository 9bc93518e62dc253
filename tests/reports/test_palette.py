import re
from pathlib import Path

from ppsr_reports import palette

ROOT = Path(__file__).parents[2]
SOURCES = {
    str(path.relative_to(ROOT)): path.read_text(encoding="utf-8")
    for folder in ("assets", "dashboard", "ppsr_cli", "ppsr_core", "ppsr_reports")
    for path in (ROOT / folder).rglob("*")
    if path.suffix in (".py", ".js", ".css", ".html") and path != Path(palette.__file__)
}
COLOUR = re.compile(
    r"""(?<!&)\#(?:[0-9a-f]{3,4}|[0-9a-f]{6}|[0-9a-f]{8})(?![\w-])
    | \b(?:rgb|hsl)a?\(\s*\d
    | (?:["']|:\ )(?:white|black)["';]""",
    re.IGNORECASE | re.VERBOSE,
)


def test_no_other_source_file_holds_a_colour():
    assert COLOUR.search(Path(palette.__file__).read_text(encoding="utf-8"))
    assert {name: found for name, text in SOURCES.items() if (found := COLOUR.findall(text))} == {}


def test_every_variable_that_a_style_sheet_or_script_reads_is_defined():
    text = "\n".join(SOURCES.values())
    read = re.findall(r'(?:var\(--ppsr-|ppsr\.colour\(")([\w-]+)', text)
    defined = re.findall(r"--ppsr-([\w-]+):", text + palette.css_variables())
    assert read
    assert set(read) <= set(defined)
