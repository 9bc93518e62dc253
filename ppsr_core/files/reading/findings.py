"""What is gathered while files are read: problems, questions, notes and what was understood."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

from ppsr_core.case.errors import InputError, Problem
from ppsr_core.files.reading.choices import Choices
from ppsr_core.files.reading.fields import Role
from ppsr_core.files.reading.headers import Meaning

MOST_PROBLEMS = 500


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
    """`meanings` has none for a column that is ignored, and several while it is in doubt."""

    index: int
    header: str
    sample: str
    meanings: tuple[Meaning, ...] = ()
    in_doubt: bool = False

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


@dataclass
class Findings:
    choices: Choices = field(default_factory=Choices)
    problems: list[Problem] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    tables: list[Understood] = field(default_factory=list)
    unlisted_problems: int = 0
    legacy_text: bool = False

    @property
    def clear(self) -> bool:
        return not self.problems and not self.questions

    def refuse(self, problem: Problem) -> None:
        if len(self.problems) >= MOST_PROBLEMS:
            self.unlisted_problems += 1
        elif problem not in self.problems:
            self.problems.append(problem)

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def columns_of(self, table: str) -> list[Column]:
        """For a table with two roles, each column as the role that has a use for it reads it."""
        readings = (each.columns for each in self.tables if each.table == table)
        return [max(same, key=lambda c: bool(c.meanings)) for same in zip(*readings, strict=True)]

    def listed_problems(self) -> list[Problem]:
        files = list(dict.fromkeys(problem.file for problem in self.problems))
        ordered = sorted(self.problems, key=lambda p: (files.index(p.file), p.row or 0))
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
