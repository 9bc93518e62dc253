"""A MATPOWER .m file. It is parsed, never run: code that is not understood is refused by line."""

import re
from collections.abc import Iterator

import numpy as np

from ppsr_core.case.errors import InputError, Problem
from ppsr_core.files.grid import Grid
from ppsr_core.files.reading.file import File, quoted
from ppsr_core.files.reading.matpower import matlab
from ppsr_core.files.reading.matpower.grid import (
    COLUMNS_READ,
    TEXTS_READ,
    Tables,
    matpower_grid,
    only_figure,
)
from ppsr_core.files.reading.matpower.matlab import STRING, Matrix, NotUnderstood, Statement


def _numbered(names: str, first: int = 1) -> dict[str, int]:
    return {name: number for number, name in enumerate(names.split(), first)}


# What MATPOWER's idx_ functions return, in their order.
_INDEXES = {
    "idx_bus": _numbered("PQ PV REF NONE")
    | _numbered("BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN")
    | _numbered("LAM_P LAM_Q MU_VMAX MU_VMIN", 14),
    "idx_brch": _numbered("F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS")
    | _numbered("PF QF PT QT MU_SF MU_ST", 14)
    | _numbered("ANGMIN ANGMAX", 12)
    | _numbered("MU_ANGMIN MU_ANGMAX", 20),
    "idx_gen": _numbered("GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN")
    | _numbered("MU_PMAX MU_PMIN MU_QMAX MU_QMIN", 22)
    | _numbered("PC1 PC2 QC1MIN QC1MAX QC2MIN QC2MAX RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF", 11),
}
_FUNCTION = re.compile(r"function\b\s*(?:(\[[^\]]*\]|\w+)\s*=)?")
_TARGET = re.compile(r"([A-Za-z]\w*(?:\.\w+)*)\s*([({].*)?", re.DOTALL)
_BLOCK = re.compile(r"(if|for|while|switch|try|parfor)\b")
_END = re.compile(r"end(if|for|while|switch|function)?")
_REACHES_FAR = re.compile(r"\b(eval|evalc|evalin|assignin|feval|load|run)\b")
_HARMLESS = re.compile(r"(clc|format \w+|(disp|fprintf|warning)\s*\(.*\))", re.DOTALL)
_MOST_STATEMENTS = 5_000


def read_script(file: File) -> tuple[Grid, list[str]]:
    """From the tables as MATLAB would leave them."""
    source = file.text
    statements, strings = matlab.statements_of(source)
    script = _Script(source, strings)
    if not re.search(r"\bbus\s*=", source):
        raise InputError("This is not a MATPOWER case: it has no bus table.")
    script.follow(statements)
    grid, notes = matpower_grid(file.stem, script.tables())
    return grid, script.notes + notes


class _Script:
    def __init__(self, source: str, strings: list[str]) -> None:
        self.source, self.strings = source, strings
        self.prefix = "mpc."
        self.variables: dict[str, Matrix | None] = {}
        self.lines: dict[str, list[int]] = {}
        self.texts: dict[str, list[str]] = {}
        self.others: dict[str, None] = {}
        self.notes: list[str] = []

    def tables(self) -> Tables:
        found = {name: self.variables.get(self.prefix + name) for name in COLUMNS_READ}
        matrices = {name: table for name, table in found.items() if table is not None}
        base = self.variables.get(f"{self.prefix}baseMVA")
        return Tables(matrices, self.texts, self.lines, only_figure(base), list(self.others))

    def follow(self, statements: Iterator[Statement]) -> None:
        open_blocks = 0
        for count, statement in enumerate(statements):
            text = statement.text
            try:
                if count > _MOST_STATEMENTS:
                    raise NotUnderstood
                if head := _FUNCTION.match(text):
                    if count:
                        return
                    # The first format returns its tables one by one.
                    result = head[1] or "mpc"
                    self.prefix = "" if "," in result else result.strip("[] ") + "."
                elif text == "return" or (_END.fullmatch(text) and not open_blocks):
                    return
                elif _END.fullmatch(text):
                    open_blocks -= 1
                elif re.match(r"if\b", text):
                    open_blocks += self._enters(text[2:], statements)
                elif text == "define_constants":
                    for name in _INDEXES:
                        self._bind(list(_INDEXES[name]), name)
                elif not _HARMLESS.fullmatch(text) or _REACHES_FAR.search(text):
                    self._assign(statement)
            except NotUnderstood:
                raise self._refusal(statement) from None

    def _refusal(self, statement: Statement) -> InputError:
        code = self.source.split("\n", statement.line)[statement.line - 1]
        message = (
            f"ppsr never runs a file, and cannot tell what {quoted(code)} does to the case. "
            "In MATPOWER, load the case and write it out with savecase."
        )
        return InputError(Problem(message, row=statement.line))

    def _enters(self, condition: str, statements: Iterator[Statement]) -> bool:
        """Whether an 'if' holds. If not, its block is skipped."""
        value = matlab.evaluate(condition, self.variables)
        if value.size != 1 or np.isnan(value).any():
            raise NotUnderstood
        if value.item():
            return True
        depth = 1
        for statement in statements:
            depth += bool(_BLOCK.match(statement.text)) - bool(_END.fullmatch(statement.text))
            if depth == 0:
                return False
            if depth == 1 and statement.text.startswith("else"):
                break
        raise NotUnderstood

    def _bind(self, names: list[str], function: str) -> None:
        for name, number in zip(names, _INDEXES[function].values(), strict=False):
            self.variables[name] = matlab.scalar(number)

    def _assign(self, statement: Statement) -> None:
        left, equals, right = (part.strip() for part in statement.text.partition("="))
        if right in _INDEXES and left.startswith("["):
            return self._bind(re.findall(r"\w+|~", left), right)
        target = _TARGET.fullmatch(left)
        if not equals or not target or _BLOCK.match(left) or re.match(r"else", left):
            raise NotUnderstood
        name, indexed = target[1], target[2]
        field = name.removeprefix(self.prefix) if name.startswith(self.prefix) else None
        literal = right[:1] + right[-1:] == "[]" and right.count("[") == 1
        if f"{name}." == self.prefix:
            if self.lines or indexed or right.replace(" ", "") not in ("struct", "struct()", "[]"):
                raise NotUnderstood
        elif field in COLUMNS_READ and indexed:
            self._change(statement, field, left, right)
        elif field in COLUMNS_READ and literal:
            self.variables[name], self.lines[field] = matlab.table_in(
                statement, name, self.variables
            )
        elif field in COLUMNS_READ or _REACHES_FAR.search(right):
            raise NotUnderstood
        elif field in TEXTS_READ:
            only_strings = not indexed and not STRING.sub("", right).strip("{}[];, \t\n\v")
            found = STRING.findall(right) if only_strings else []
            self.texts[field] = [self.strings[int(n)] for n in found]
        else:
            self.variables[name] = None if indexed else self._known(right)
            # Where the tables have no prefix, they cannot be told from other variables.
            has_rows = literal and re.search(r"\d", STRING.sub("", right))
            if self.prefix and field and "." not in field and (has_rows or field == "dcline"):
                self.others[field] = None
            if field and re.fullmatch(r"\[[\s;]*\]", right) and not indexed:
                self.others.pop(field, None)
        return None

    def _known(self, expression: str) -> Matrix | None:
        try:
            value = matlab.evaluate(expression, self.variables)
        except NotUnderstood:
            return None
        return value.copy() if value.size <= 100 else None

    def _change(self, statement: Statement, field: str, left: str, right: str) -> None:
        try:
            table, index = matlab.selection(left, self.variables)
            value = matlab.evaluate(right, self.variables)
            if value.size != 1 and value.shape != table[index].shape:
                raise NotUnderstood
        except NotUnderstood:
            return self._forget(field, left, right)
        table[index] = value
        if not set(index[1].ravel().tolist()).isdisjoint(COLUMNS_READ[field].values()):
            note = f"the code in row {statement.line} changes {self.prefix}{field}, and is applied."
            self.notes.append(note)
        return None

    def _forget(self, field: str, left: str, right: str) -> None:
        """Code may do what it likes to columns that are not read, and leaves them unknown."""
        columns = matlab.columns_named(left, self.variables)
        table = self.variables.get(self.prefix + field)
        deletes = re.fullmatch(r"\[\s*\]|\$\d+", right)
        read = not set(columns).isdisjoint(COLUMNS_READ[field].values())
        if table is None or deletes or read or _REACHES_FAR.search(right):
            raise NotUnderstood
        table[:, [column for column in columns if column < table.shape[1]]] = np.nan
