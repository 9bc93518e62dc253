"""As much of the MATLAB language as MATPOWER cases use: statements, matrices and arithmetic."""

import ast
import operator
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ppsr_core.case.errors import InputError, Problem
from ppsr_core.files.reading.file import quoted

# Stands for the line break after '...', so that lines can still be counted.
_CONTINUED = "\v"
STRING = re.compile(r"\$(\d{1,9})")

_BLOCK_MARK = re.compile(r"^[ \t]*[%#]([{}])[ \t]*$", re.MULTILINE)
# A quotation mark straight after a value is a transpose.
_NOISE = re.compile(
    r"""'(?<![\w)\]}.']')(?:[^'\n]++|'')*+'|"(?:[^"\n]++|"")*+"|[%#].*|\.\.\..*\n?|[$\v]"""
)
_BRACKET = re.compile(r"[\[\](){}]")
_BRACKET_OR_END = re.compile(r"[\[\](){};,\n]")
Matrix = np.ndarray
# A variable that holds None was set by code that is not understood.
Variables = Mapping[str, Matrix | None]

_LONGEST = 400
_OPERATORS: dict[type, Callable[[Any, Any], Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
}
_FUNCTIONS = {name: getattr(np, name) for name in ("sqrt", "abs", "sin", "cos", "tan", "acos")}
_CONSTANTS = {"pi": np.pi, "Inf": np.inf, "inf": np.inf, "NaN": np.nan, "true": 1, "false": 0}
_EVERY = "every__"
# Where Python's syntax parts from MATLAB's.
_NOT_SHARED = re.compile(
    r"""[^\w\s.,:()\[\]*/^+-] | \*\*
    | \^.*\^                 # MATLAB reads a^b^c from the left
    | \[[^\]]*[-+]           # and [a -b] as two figures,
    | \b\d[\d.]*+(e[-+]?\d++)?+\w  # and has no 0x10 or 1_000.
    """,
    re.VERBOSE | re.IGNORECASE | re.DOTALL | re.ASCII,
)


@dataclass(frozen=True)
class Statement:
    line: int
    text: str


def _lines_in(text: str) -> int:
    return text.count("\n") + text.count(_CONTINUED)


def statements_of(source: str) -> tuple[Iterator[Statement], list[str]]:
    """In the statements, `$3` stands for the fourth of the strings."""
    strings: list[str] = []

    def quiet(found: re.Match[str]) -> str:
        text = found[0]
        if text[0] in "'\"":
            strings.append(text[1:-1].replace(text[0] * 2, text[0]))
            return f" ${len(strings) - 1} "
        return {".": _CONTINUED, "$": "?", _CONTINUED: " "}.get(text[0], "")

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
            line, start = line + _lines_in(code[start:at]), at
    if depth:
        message = "A bracket that opens here is never closed. Is the file cut short?"
        raise InputError(Problem(message, row=line))


class NotUnderstood(Exception):
    pass


def scalar(value: float) -> Matrix:
    return np.array([[value]], dtype=float)


def evaluate(text: str, variables: Variables) -> Matrix:
    with np.errstate(all="ignore"):
        return _value(_parsed(text), variables)


def selection(text: str, variables: Variables) -> tuple[Matrix, Any]:
    """For 'mpc.bus(:, [PD, QD])', that table and the index of those cells."""
    with np.errstate(all="ignore"):
        return _selected(_parsed(text), variables)


def columns_named(text: str, variables: Variables) -> list[int]:
    """The columns of 'mpc.bus(k, [PD, QD])', from 0, even where its rows cannot be told."""
    match _parsed(text):
        case ast.Call(args=[_, columns]):
            with np.errstate(all="ignore"):
                return _places(columns, 1000, variables).tolist()
    raise NotUnderstood


def table_in(statement: Statement, name: str, variables: Variables) -> tuple[Matrix, list[int]]:
    """The literal matrix that the statement assigns, and the line of each row."""
    head, _, body = statement.text.partition("[")
    rows: list[list[float]] = []
    lines, problems = [], list[Problem]()
    line = statement.line + _lines_in(head)
    for text in body[:-1].replace(",", " ").split("\n"):
        for words in filter(None, (row.split() for row in text.split(";"))):
            try:
                row = list(map(float, words))
            except ValueError:
                row = [_entry(word, variables, line, problems) for word in words]
            if rows and len(row) != len(rows[0]):
                sizes = f"{len(row)} figures, and its first row {len(rows[0])}"
                problems.append(Problem(f"This row of {name} has {sizes}.", row=line))
            if len(problems) > 500:
                raise InputError(*problems)
            rows.append(row)
            lines.append(line)
        line += 1 + text.count(_CONTINUED)
    if problems:
        raise InputError(*problems)
    return np.array(rows, dtype=float).reshape(len(rows), len(rows[0]) if rows else 0), lines


def _entry(word: str, variables: Variables, line: int, problems: list[Problem]) -> float:
    try:
        return float(word)
    except ValueError:
        try:
            return evaluate(word, variables).item()
        except (NotUnderstood, ValueError):
            problems.append(Problem(f"{quoted(word)} is not a number.", row=line))
            return np.nan


def _parsed(text: str) -> ast.expr:
    """Python's parser gives the tree. Nothing is compiled or run."""
    if len(text) > _LONGEST or _NOT_SHARED.search(text):
        raise NotUnderstood
    code = re.sub(r"\.(?=[*/^])", "", " ".join(text.split())).replace("^", "**")
    code = re.sub(r"\[[^\]]*\]", lambda row: re.sub(r"(?<=\w) (?=\w)", ",", row[0]), code)
    try:
        return ast.parse(code.replace(":", f" {_EVERY} "), mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise NotUnderstood from None


def _value(node: ast.expr, variables: Variables) -> Matrix:
    match node:
        case ast.Constant(value=int(number) | float(number)) if abs(number) < 1e300:
            return scalar(number)
        case ast.Name(id=name) if name in _CONSTANTS and name not in variables:
            return scalar(_CONSTANTS[name])
        case ast.Name() | ast.Attribute():
            if (value := variables.get(ast.unparse(node))) is not None:
                return value
        case ast.UnaryOp(op=ast.USub() | ast.UAdd() as sign, operand=operand):
            return _value(operand, variables) * (-1 if isinstance(sign, ast.USub) else 1)
        case ast.BinOp(left=left, op=op, right=right) if type(op) in _OPERATORS:
            first, second = _value(left, variables), _value(right, variables)
            if _is_elementwise(op, first, second):
                return _OPERATORS[type(op)](first, second)
        case ast.List(elts=[_, *_] as items):
            entries = [_value(item, variables) for item in items]
            if all(entry.size == 1 for entry in entries):
                return np.hstack(entries)
        case ast.Call(func=ast.Name(id=name), args=[only]) if name not in variables:
            if name in _FUNCTIONS:
                return _FUNCTIONS[name](_value(only, variables))
        case ast.Call():
            table, index = _selected(node, variables)
            return table[index]
    raise NotUnderstood


def _is_elementwise(op: ast.operator, first: Matrix, second: Matrix) -> bool:
    match op:
        case ast.Pow():
            return first.size == second.size == 1
        case ast.Div():
            return second.size == 1
        case ast.Mult():
            return 1 in (first.size, second.size)
    return 1 in (first.size, second.size) or first.shape == second.shape


def _selected(node: ast.expr, variables: Variables) -> tuple[Matrix, Any]:
    match node:
        case ast.Call(func=name, args=[rows, columns]):
            if (table := variables.get(ast.unparse(name))) is not None:
                height, width = table.shape
                index = _places(rows, height, variables), _places(columns, width, variables)
                if len(index[0]) * len(index[1]) <= table.size:
                    return table, np.ix_(*index)
    raise NotUnderstood


def _places(node: ast.expr, size: int, variables: Variables) -> np.ndarray:
    if isinstance(node, ast.Name) and node.id == _EVERY:
        return np.arange(size)
    places = _value(node, variables).ravel()
    if not ((places >= 1) & (places <= size) & (places == places.round())).all():
        raise NotUnderstood
    return (places - 1).astype(int)
