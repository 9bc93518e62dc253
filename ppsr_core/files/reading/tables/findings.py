"""What is gathered while files are read: problems, questions, notes and what was understood."""

import re
from collections.abc import Hashable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import PureWindowsPath

from ppsr_core.case.errors import InputError, Problem
from ppsr_core.case.wording import counted, listed
from ppsr_core.files.reading.tables.choices import IGNORE, Choices
from ppsr_core.files.reading.tables.fields import Role
from ppsr_core.files.reading.tables.headers import Meaning
from ppsr_core.files.reading.tables.sheet import Sheet
from ppsr_core.scenarios.study import Caution

MOST_PROBLEMS = 500
UNUSED = "Plans take no account of it."
_PARTICULARS = re.compile(r"'[^']*'|\d[\d.,]*")


@dataclass(frozen=True)
class Question:
    """`answers` maps a code to its words. They are decimal marks, or meanings of the column."""

    problem: Problem
    answers: Mapping[str, str]
    about_decimals: bool = False

    def with_flags(self) -> Problem:
        """The question as the command line puts it."""
        flags = (
            f"--decimal {code}"
            if self.about_decimals
            else f'--column "{self.problem.column}={code}"'
            for code in self.answers
        )
        return replace(self.problem, message=f"{self.problem.message} Add {' or '.join(flags)}.")


@dataclass
class Column:
    """`meanings` has none for a column that is ignored, and several while it is in doubt.

    `chosen`: the user, or the program that saved the table, has said what it is.
    """

    index: int
    header: str
    sample: str
    meanings: tuple[Meaning, ...] = ()
    in_doubt: bool = False
    chosen: bool = False

    @property
    def meaning(self) -> Meaning | None:
        return self.meanings[0] if self.meanings and not self.in_doubt else None


@dataclass(frozen=True)
class Understood:
    """One table, as it was read for one role."""

    table: str
    role: Role
    columns: list[Column]
    rows: int


@dataclass(frozen=True)
class Doubt:
    """If it `is_open`, a choice for its column, or else for its table, settles it."""

    caution: Caution
    sheet: Sheet | None = None
    header: str | None = None
    is_open: bool = False

    def with_flags(self) -> str:
        """As the command line puts it."""
        if not (self.is_open and self.sheet):
            return str(self.caution)
        flag = (
            f'--column "{self.header}=FIELD"'
            if self.header
            else f'--table "{self.sheet.title}=ROLE"'
        )
        return f"{self.caution} Say what it is with {flag}, or dismiss it with ={IGNORE}."


@dataclass
class Findings:
    """`problems` holds the first of each kind, and `repeats` the later ones like it."""

    choices: Choices = field(default_factory=Choices)
    problems: list[Problem] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    tables: list[Understood] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)
    repeats: dict[Hashable, dict[int | None, Problem]] = field(default_factory=dict)
    unlisted_problems: int = 0
    legacy_text: bool = False

    @property
    def clear(self) -> bool:
        return not self.problems and not self.questions

    def refuse(self, problem: Problem) -> None:
        if alike := self.repeats.get(kind := _kind_of(problem)):
            alike.setdefault(problem.row, problem)
        elif len(self.problems) >= MOST_PROBLEMS:
            self.unlisted_problems += 1
        else:
            self.problems.append(problem)
            self.repeats[kind] = {problem.row: problem}

    def caution(
        self, sheet: Sheet, header: str | None, text: str, of_units: bool, is_open: bool = False
    ) -> None:
        doubt = Doubt(Caution(short_name(sheet.name), text, of_units), sheet, header, is_open)
        if all(doubt.caution != each.caution for each in self.doubts):
            self.doubts.append(doubt)

    @property
    def told(self) -> list[str]:
        """The notes and the doubts, for a terminal."""
        return [*self.notes, *(doubt.with_flags() for doubt in self.doubts)]

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def columns_of(self, table: str) -> list[Column]:
        """For a table with two roles, each column as the role that has a use for it reads it."""
        readings = (each.columns for each in self.tables if each.table == table)
        return [max(same, key=lambda c: bool(c.meanings)) for same in zip(*readings, strict=True)]

    def listed_problems(self) -> list[Problem]:
        files = list(dict.fromkeys(problem.file for problem in self.problems))
        folded = (each for p in self.problems for each in _folded(self.repeats[_kind_of(p)]))
        ordered = sorted(folded, key=lambda p: (files.index(p.file), p.row or 0))
        more = Problem(f"There are {self.unlisted_problems:,} more problems.")
        return [*ordered, more] if self.unlisted_problems else ordered

    @contextmanager
    def catching(self, file: str | None = None) -> Iterator[None]:
        """Keep what the block raises, so that the other files are still read."""
        try:
            yield
        except InputError as error:
            for problem in error.problems:
                self.refuse(replace(problem, file=problem.file or file))


def short_name(file: str) -> str:
    """A study is passed on, and should not tell where its files were kept."""
    return PureWindowsPath(file).name.encode(errors="replace").decode()


def _kind_of(problem: Problem) -> Hashable:
    if problem.row is None:
        return problem
    return problem.file, problem.column, _PARTICULARS.sub("", problem.message)


def _folded(alike: Mapping[int | None, Problem]) -> list[Problem]:
    first, *others = alike.values()
    if not others or (len(others) == 1 and others[0].message != first.message):
        return [first, *others]
    rows = f"{counted(len(others), 'more row')} like it: {listed(str(p.row) for p in others)}"
    return [replace(first, message=f"{first.message} ({rows}.)")]
