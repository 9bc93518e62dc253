"""Tables as PyPSA and RTS-GMLC save them, whose headers mean more than they say."""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from itertools import chain

from ppsr_core.case.wording import counted, listed
from ppsr_core.files.reading.tables.cells import Cell, label_of, text_of
from ppsr_core.files.reading.tables.choices import IGNORE
from ppsr_core.files.reading.tables.fields import Role
from ppsr_core.files.reading.tables.findings import Findings
from ppsr_core.files.reading.tables.pypsa import LINE_TYPES, Record, Restater, number
from ppsr_core.files.reading.tables.sheet import NumberedRow, Sheet

PYPSA, RTS = "PyPSA", "RTS-GMLC"
SET_POINTS = ("loads-p_set", "loads-q_set", "generators-p_set", "storage_units-p_set")

_TYPES = {"lines": "line_types", "transformers": "transformer_types"}

_ENDS = {"name": "circuit", "bus0": "from", "bus1": "to", "s_nom": "rating", "type": IGNORE}
_OF_LINES = {"r": "resistance:ohm", "x": "reactance:ohm", "g": "conductance:S", "b": "charging:S"}
_OF_TRANSFORMERS = {header: f"{code.split(':')[0]}:pu" for header, code in _OF_LINES.items()}
_MACHINE = {"name": "unit", "p_nom": "capacity", "p_set": "generation", "q_min": "min_mvar"}
_PYPSA_TABLES = {
    "buses": (Role.BUSES, {"name": "bus", "v_nom": "voltage", "generator": IGNORE}),
    "lines": (Role.LINES, _ENDS | _OF_LINES),
    "transformers": (Role.LINES, _ENDS | _OF_TRANSFORMERS | {"v_nom": IGNORE}),
    "generators": (Role.GENERATORS, _MACHINE),
    "storage_units": (Role.GENERATORS, _MACHINE),
    "loads": (Role.LOADS, {"name": IGNORE, "p_set": "load", "q_set": "load_mvar"}),
    "shunt_impedances": (Role.SHUNTS, {"g": "shunt_mw:S", "b": "shunt_mvar:S", "type": IGNORE}),
}
_PYPSA_UNUSED = re.compile(
    r".*_(pu|pu_eff|extendable|time|before|initial|min|max|mod|opt|per_period)"
    r"|committable|cyclic_state_of_charge|sub_network|tap_side|tap_position|num_parallel"
    r"|sign|max_hours|maint.*|ramp_limit_.*|p_init|state_of_charge_set|voltage|frequency"
)
_APPLIED = "num_parallel tap_side tap_position model s_max_pu p_min_pu sign"
_ADDED = ("p_min", "q_max", "q_min", "switching_time", "switching_time_min")
_PYPSA_OTHERS = (
    "network snapshots investment_periods periods scenarios carriers global_constraints stores "
    "sub_networks shapes line_types transformer_types meta crs"
)
_RTS_TABLES = {
    "bus": (Role.BUSES, dict[str, str]()),
    "branch": (Role.LINES, {"Duration": IGNORE, "Tran OutRate": IGNORE, "X": "reactance:pu"}),
    "gen": (Role.GENERATORS, {}),
}
_RTS_OTHERS = (
    "reserves simulation_objects storage timeseries_pointers time_series_parameter_to_file "
    "gen.newhrs readme gen_mapping gencost"
)


def needless(stems: Collection[str]) -> set[str]:
    """Those of a program's files or sheets that hold nothing of the grid, such as time series."""
    if "buses" in stems and ("network" in stems or "snapshots" in stems):
        tables = {*_PYPSA_TABLES, "links", *_PYPSA_OTHERS.split()}
        series = {stem for stem in stems if "-" in stem and stem.split("-")[0] in tables}
        return {*stems} & {*_PYPSA_OTHERS.split(), *series} - {*SET_POINTS, *_TYPES.values()}
    if all(table in stems for table in _RTS_TABLES):
        return {stem for stem in stems if stem.casefold() in _RTS_OTHERS.split()}
    return set()


def as_programs_mean_them(sheets: Sequence[Sheet], findings: Findings) -> dict[str, Sheet | None]:
    """By name, each sheet that is a known program's, or None for one that is not needed."""
    by_title = {sheet.title: sheet for sheet in sheets}
    linked = any({"name", "bus0", "bus1"} <= {*sheet.headers} for sheet in sheets)
    if linked and "buses" in by_title and "name" in by_title["buses"].headers:
        return _of_pypsa(by_title, findings)
    if "branch" in by_title and "Cont Rating" in by_title["branch"].headers:
        has_units = any(s.role is Role.UNITS and s.title != "gen" for s in sheets)
        return {s.name: _of_rts(s, has_units) for s in sheets if s.title in _RTS_TABLES}
    # Alone, a table of PyPSA's still has its reactance in ohms.
    lone = (s for s in sheets if {"bus0", "bus1", "s_nom"} <= {*s.headers})
    titled = [(s, "transformers" if s.title == "transformers" else "lines") for s in lone]
    return {s.name: _known(_restated(s, t, by_title, findings), t) for s, t in titled}


def _of_rts(sheet: Sheet, has_units: bool) -> Sheet:
    role, columns = _RTS_TABLES[sheet.title]
    # A planner may have added restoration data to the generators.
    if role is Role.GENERATORS and sheet.role is Role.UNITS and not has_units:
        role = Role.UNITS
    return replace(sheet, program=RTS, known_role=role, known_columns=columns)


def _of_pypsa(by_title: dict[str, Sheet], findings: Findings) -> dict[str, Sheet | None]:
    spent = needless(by_title) | ({*SET_POINTS, *_TYPES.values()} & by_title.keys())
    found: dict[str, Sheet | None] = {by_title[title].name: None for title in spent}
    foreign = _not_ac(by_title)
    if foreign:
        buses = f"{counted(len(foreign), 'bus', 'buses')} of DC, heat or the like"
        findings.note(
            f"{by_title['buses'].name}: left out {buses}, "
            f"with all that is there: {listed(sorted(foreign))}."
        )
    for title in (title for title in _PYPSA_TABLES if title in by_title):
        sheet = by_title[title]
        for header in ("p_set", "q_set"):
            if (name := f"{title}-{header}") in SET_POINTS and (series := by_title.get(name)):
                sheet = _with_first_snapshot(sheet, series, header)
                findings.note(f"{series.name}: the first snapshot is taken as the normal state.")
        ends = ("name",) if title == "buses" else ("bus", "bus0", "bus1")
        places = zip(sheet.rows, *(_column(sheet, header) for header in ends), strict=True)
        rows = [row for row, *at in places if foreign.isdisjoint(map(label_of, at))]
        sheet = replace(sheet, rows=rows)
        sheet = sheet if title == "buses" else _restated(sheet, title, by_title, findings)
        found[sheet.name] = _known(sheet, title) if rows else None
    if links := by_title.get("links"):
        found[links.name] = replace(_known(links, "lines"), is_dc=True)
    return found


def _known(sheet: Sheet, title: str) -> Sheet:
    role, columns = _PYPSA_TABLES[title]
    # A planner may have added the limits that PyPSA lacks.
    unused = [h for h in sheet.headers if _PYPSA_UNUSED.fullmatch(h) and h not in _ADDED]
    if sheet.role is Role.UNITS:
        # A planner has added restoration data to the generators.
        role, unused = Role.UNITS, [h for h in unused if not h.endswith(("_time", "_min"))]
    if title == "buses" and len(place := {"x", "y"} & {*sheet.headers}) == 1:
        # PyPSA saves no column that holds only zeros.
        sheet = _with_column(sheet, "y" if "x" in place else "x", [0.0] * len(sheet.rows))
    known = dict.fromkeys(unused, IGNORE) | columns
    return replace(sheet, program=PYPSA, known_role=role, known_columns=known)


def _column(sheet: Sheet, header: str) -> list[Cell]:
    if header not in sheet.headers:
        return [""] * len(sheet.rows)
    return sheet.cells(sheet.headers.index(header))


def _with_column(sheet: Sheet, header: str, cells: Iterable[Cell]) -> Sheet:
    headers = tuple(dict.fromkeys((*sheet.headers, header)))
    at, width = headers.index(header), len(sheet.headers)
    rows = []
    for (place, row), cell in zip(sheet.rows, cells, strict=True):
        padded = [*row, *[""] * (width - len(row))]
        rows.append((place, [*padded[:at], cell, *padded[at + (at < width) :]]))
    return replace(sheet, headers=headers, rows=list(rows))


def _not_ac(by_title: dict[str, Sheet]) -> set[str]:
    """A carrier is free text, so a bus that a line reaches is taken for AC unless it says DC."""
    branches = [by_title[title] for title in ("lines", "transformers") if title in by_title]
    wired = {label_of(c) for s in branches for end in ("bus0", "bus1") for c in _column(s, end)}
    names, carriers = (_column(by_title["buses"], header) for header in ("name", "carrier"))
    pairs = ((label_of(n), text_of(c).casefold()) for n, c in zip(names, carriers, strict=True))
    kept = ("", "ac", "electricity")
    return {n for n, c in pairs if n and (c == "dc" or (c not in kept and n not in wired))}


def _with_first_snapshot(sheet: Sheet, series: Sheet, header: str) -> Sheet:
    # Names that are all numbers do not pass for a header, and a lone name passes for a title.
    rows = [row for _, row in series.title_rows]
    rows += [series.headers] * bool(series.header_row) + [row for _, row in series.rows[:2]]
    first = dict(zip(map(label_of, rows[0]), rows[1], strict=False)) if len(rows) > 1 else {}
    pairs = zip(_column(sheet, "name"), _column(sheet, header), strict=True)
    return _with_column(sheet, header, [first.get(label_of(name), own) for name, own in pairs])


def _records(sheet: Sheet | None) -> list[Record]:
    return [dict(zip(sheet.headers, r, strict=False)) for _, r in sheet.rows] if sheet else []


def _restated(sheet: Sheet, title: str, by_title: dict[str, Sheet], findings: Findings) -> Sheet:
    """With what follows from types, signs and sizes of 0 written out."""
    records, own = _records(sheet), _records(by_title.get(_TYPES.get(title, "")))
    types = (LINE_TYPES if title == "lines" else {}) | {text_of(t.get("name", "")): t for t in own}
    sizes = (number(each, key) for each in records for key in ("s_nom", "s_nom_opt"))
    restater = Restater(types, any(sizes))
    spent = {*_APPLIED.split(), *(["type"] if title in _TYPES else [])}
    for record in records:
        restater.of(title)(record)
        # Emptied, so that no note calls them ignored.
        record.update(dict.fromkeys(record.keys() & spent, ""))
    for text, names in restater.notes.items():
        findings.note(f"{sheet.name}: {text.format(listed(names))}")
    for text, names in restater.cautions.items():
        findings.caution(sheet, None, text.format(listed(names)), of_units=False)
    headers = tuple(dict.fromkeys(chain(sheet.headers, *records)))
    # Cells beyond the header stay, so that such a row is still refused.
    rows: list[NumberedRow] = [
        (at, [*(record.get(header, "") for header in headers), *row[len(sheet.headers) :]])
        for (at, row), record in zip(sheet.rows, records, strict=True)
    ]
    return replace(sheet, headers=headers, rows=rows)
