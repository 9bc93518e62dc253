"""Users' names made fit for any file format."""

import re

_BREAKS = re.compile("[\t-\r\x85\u2028\u2029]+")
# What XML and UTF-8 cannot hold, and marks that would turn the text around a name backwards.
_UNWRITABLE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff\u202a-\u202e\u2066-\u2069]")


def plain(text: str) -> str:
    """One line of printable text."""
    return _UNWRITABLE.sub("\ufffd", _BREAKS.sub(" ", text))


def shortened(text: str, most: int) -> str:
    """Cut from the middle, as names that differ tend to do so at one end."""
    if len(text) <= most:
        return text
    tail = (most - 1) // 2
    return f"{text[: most - 1 - tail]}…{text[len(text) - tail :]}"


def file_stem(text: str) -> str:
    """Letters, digits and hyphens only, so that a name cannot leave its folder."""
    return "-".join(re.findall(r"[^\W_]+", text))[:40].strip("-")
