"""The test systems that ship with ppsr."""

import csv
from functools import cache
from importlib.resources import files

from ppsr_core.case.errors import InputError
from ppsr_core.case.ids import named_lines
from ppsr_core.case.model import Branch, Bus, Case, Kind, Line, Technology, Unit

DEFAULT_CASE = "ieee118"
TITLES = {
    "ieee30": "IEEE-30",
    "ieee118": "IEEE-118",
    "ieee300": "IEEE-300",
    "ieee300-100mw": "IEEE-300, 100 MW black starts",
    "sc500": "SC-500",
    "peg1354": "PEG-1354",
    "rte1888": "RTE-1888",
    "rte1951": "RTE-1951",
    "peg2383": "PEG-2383",
    "illinois200": "Illinois-200",
    "carolina500": "Carolina-500",
    "texas2000": "Texas-2000",
}
# The other systems' units are assumed, as cases/CREDITS.md tells.
_OWN_FIGURES = ("ieee30", "ieee118")


@cache
def builtin_case(name: str) -> Case:
    if name not in TITLES:
        raise InputError(f"There is no built-in case '{name}'. Choose from {', '.join(TITLES)}.")
    rows = _rows(f"{name}.units.csv")
    assumed = name not in _OWN_FIGURES
    return Case(
        name=TITLES[name],
        buses=tuple(map(_bus, rows)),
        lines=_lines(_rows(f"{name}.lines.csv")),
        units=tuple(_unit(row, assumed) for row in rows if row["Type"] != "Trans"),
    )


def _rows(file_name: str) -> list[dict[str, str]]:
    text = (files(__package__) / "cases" / file_name).read_text(encoding="utf-8")
    return list(csv.DictReader(text.splitlines()))


def _bus(row: dict[str, str]) -> Bus:
    return Bus(
        id=row["Bus"],
        name=row.get("Name", ""),
        generation_mw=float(row["Generation (MW)"]),
        load_mw=float(row["Load (MW)"]),
        base_kv=float(row["Base kV"]),
        shunt_mw=float(row.get("Shunt (MW)") or 0),
        shunt_mvar=float(row.get("Shunt (Mvar)") or 0),
        load_mvar=float(row["Load (Mvar)"] or 0),
    )


def _lines(rows: list[dict[str, str]]) -> tuple[Line, ...]:
    named = named_lines((row["Source"], row["Target"]) for row in rows)
    return tuple(
        Line(line.id, line.source, line.target, branch=_branch(row))
        for line, row in zip(named, rows, strict=True)
    )


def _branch(row: dict[str, str]) -> Branch:
    return Branch(
        resistance=float(row["R (pu)"]),
        reactance=float(row["X (pu)"]),
        charging=float(row["B (pu)"]),
        tap=float(row.get("Tap") or 1),
        shift_degrees=float(row.get("Shift (degrees)") or 0),
        rating_mva=float(row.get("Rating (MVA)") or 0) or None,
    )


def _unit(row: dict[str, str], assumed: bool) -> Unit:
    def periods(column: str) -> int:
        return int(row.get(f"{column} (5 min)") or 0)

    kind = Kind(row["Type"])
    is_load, has_window = kind is Kind.CRITICAL_LOAD, kind is not Kind.BLACK_START
    return Unit(
        id=row["Bus"],
        bus=row["Bus"],
        kind=kind,
        capacity_mw=float(row["Capacity (MW)"]),
        cranking_mw=float(row["Cranking Power (MW)"]),
        cranking_periods=0 if is_load else periods("Cranking Time"),
        ramping_periods=periods("Ramping Time"),
        earliest=periods("ET") if has_window and periods("ET") > 1 else None,
        latest=periods("LT") if has_window and periods("LT") else None,
        name=row.get("Unit", ""),
        assumed=assumed,
        technology=Technology(row["Technology"]) if row.get("Technology") else None,
    )


if __name__ == "__main__":
    from ppsr_core.layout.positions import ship_drawings

    ship_drawings(map(builtin_case, TITLES))
