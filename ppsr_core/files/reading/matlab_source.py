"""MATLAB source cut into statements, with its comments gone and its strings set aside."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from ppsr_core.case.errors import InputError, Problem

# Stands for the line break after '...', so that lines can still be counted.
CONTINUED = "\v"
STRING = re.compile(r"\$(\d{1,9})")

_BLOCK_MARK = re.compile(r"^[ \t]*[%#]([{}])[ \t]*$", re.MULTILINE)
# A quotation mark straight after a value is a transpose.
_NOISE = re.compile(
    r"""'(?<![\w)\]}.']')(?:[^'\n]++|'')*+'|"(?:[^"\n]++|"")*+"|[%#].*|\.\.\..*\n?|[$\v]"""
)
_BRACKET = re.compile(r"[\[\](){}]")
_BRACKET_OR_END = re.compile(r"[\[\](){};,\n]")


@dataclass(frozen=True)
class Statement:
    line: int
    text: str


def lines_in(text: str) -> int:
    return text.count("\n") + text.count(CONTINUED)


def statements_of(source: str) -> tuple[Iterator[Statement], list[str]]:
    """In the statements, `$3` stands for the fourth of the strings."""
    strings: list[str] = []

    def quiet(found: re.Match[str]) -> str:
        text = found[0]
        if text[0] in "'\"":
            strings.append(text[1:-1].replace(text[0] * 2, text[0]))
            return f" ${len(strings) - 1} "
        return {".": CONTINUED, "$": "?", CONTINUED: " "}.get(text[0], "")

    return _split(_NOISE.sub(quiet, _without_block_comments(source))), strings


def _without_block_comments(source: str) -> str:
    kept, depth, start = [], 0, 0
    for mark in _BLOCK_MARK.finditer(source):
        piece, start = source[start : mark.start()], mark.start()
        kept.append("\n" * piece.count("\n") if depth else piece)
        depth = max(depth + (1 if mark[1] == "{" else -1), 0)
    return "".join(kept) + ("" if depth else source[start:])


def _split(code: str) -> Iterator[Statement]:
    code += "\n"
    line, start, at, depth = 1, 0, 0, 0
    while mark := (_BRACKET if depth else _BRACKET_OR_END).search(code, at):
        at = mark.end()
        if mark[0] in "[({":
            depth += 1
        elif mark[0] in "])}" and depth:
            depth -= 1
        elif mark[0] in ";,\n":
            if text := code[start : at - 1].strip():
                yield Statement(line, text)
            line, start = line + lines_in(code[start:at]), at
    if depth:
        message = "A bracket that opens here is never closed. Is the file cut short?"
        raise InputError(Problem(message, row=line))
