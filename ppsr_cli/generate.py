"""`ppsr generate` and `ppsr technologies`."""

from collections import Counter
from pathlib import Path
from typing import Annotated

import typer

from ppsr_cli.inputs import FORMATS, Columns, Decimal, Encoding, Tables, tell_notes
from ppsr_core.case.errors import InputError
from ppsr_core.case.model import Kind
from ppsr_core.case.wording import counted, listed
from ppsr_core.files.atomic import write_atomically
from ppsr_core.files.generate import assumed_units, usual_black_starts
from ppsr_core.files.reading.formats import GRID_SUFFIXES
from ppsr_core.files.reading.opening import read_paths
from ppsr_core.files.reading.tables.choices import Choices
from ppsr_core.files.technologies import technologies_csv
from ppsr_core.files.units_table import units_csv

_GRID = f"A grid ({FORMATS}) or a built-in name."
_COUNT = "If not given: one for every 20 buses or 10 plants, whichever is fewer, and 12 at most."
_TECHNOLOGIES = "Your own cranking powers and times. ppsr technologies writes a table to edit."
_PAPER = "Deal out IEEE-118's units, as the paper does, in place of the grid's own machines."


def generate(
    grid: Annotated[str, typer.Argument(metavar="GRID", help=_GRID)],
    out: Annotated[Path, typer.Option(metavar="UNITS.csv", help="The units table to write.")],
    black_starts: Annotated[int | None, typer.Option(metavar="N", help=_COUNT)] = None,
    column: Columns = None,
    table: Tables = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    technologies: Annotated[Path | None, typer.Option(metavar="FILE", help=_TECHNOLOGIES)] = None,
    paper: Annotated[bool, typer.Option("--paper", help=_PAPER)] = False,
) -> None:
    """Write a table of assumed units for a grid that has no restoration data."""
    choices = Choices.from_flags(column or (), decimal, encoding, table or ())
    reading = read_paths(grid, choices=choices, technologies=technologies)
    found = reading.checked_grid()
    if out.resolve() == Path(grid).resolve():
        raise InputError(f"--out would write over the grid file, {grid}. Name another file.")
    if technologies and out.resolve() == technologies.resolve():
        raise InputError(f"--out would write over your table, {technologies}. Name another file.")
    _check_csv(out)
    count = usual_black_starts(found, paper) if black_starts is None else black_starts
    units, notes = assumed_units(found, count, paper, reading.technologies)
    write_atomically(out, units_csv(units))
    tell_notes([*reading.findings.told, *notes])
    kinds = Counter(unit.kind for unit in units)
    print(f"Wrote {listed(counted(kinds[kind], kind.noun) for kind in Kind)} to {out}.")


def technologies(
    out: Annotated[Path, typer.Option(metavar="TABLE.csv", help="The table to write.")],
) -> None:
    """Write the cranking powers and times that generate assumes, as a table to edit."""
    _check_csv(out)
    write_atomically(out, technologies_csv())
    print(f"Wrote {out}. Edit it, and give it to ppsr generate with --technologies.")


def _check_csv(out: Path) -> None:
    if out.suffix.lower() in (".xlsx", ".xls", ".json", *GRID_SUFFIXES):
        raise InputError(f"--out writes a CSV table, so name it {out.with_suffix('.csv')}.")
