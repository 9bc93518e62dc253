"""Cautions for the columns and tables that were not understood, yet could change a result."""

import re
from collections.abc import Sequence

from ppsr_core.case.model import BASE_MVA
from ppsr_core.files.reading.file import quoted
from ppsr_core.files.reading.tables.cells import (
    Cell,
    is_blank,
    is_figure,
    is_yes_or_no,
    label_of,
    text_of,
    written,
)
from ppsr_core.files.reading.tables.fields import Role
from ppsr_core.files.reading.tables.findings import UNUSED, Column, Findings
from ppsr_core.files.reading.tables.headers import (
    base_in,
    compact,
    match,
    measure_named,
    names_measure,
    words_of,
)
from ppsr_core.files.reading.tables.programs import PYPSA
from ppsr_core.files.reading.tables.sheet import Sheet, Subject

_ELECTRICAL = "electrical figures"
_WORDS = {
    "times": "time times deadline duration delay window earliest latest until start minutes mins "
    "hour hours hr hrs sec secs seconds periods",
    "MW": "mw kw gw megawatts load loads demand power capacity generation",
    _ELECTRICAL: "ohm ohms \u03c9 siemens \u03bcs nf \u03bcf charging susceptance capacitance "
    "reactance resistance impedance inductance conductance admittance tap rating derating shunt "
    "mvar kvar reactor capacitor compensation",
    "Mvar": "mvar mvars kvar var vars reactive q qmin qmax qlow qhigh leading lagging inductive "
    "capacitive pf factor",
}
_OF_LINES = (
    "mva kva ka amps ampacity imax ratio shift shifter winding windv parallel circuits uk ukr vk "
    "vkr magnetising magnetizing mag current thermal limit smax pmax phase angle turns comp base "
    "us lines"
)
_ENDINGS = {"times": "min h s", _ELECTRICAL: "km pu"}
_SYMBOL = re.compile(r"[jw]?[rxzbgc](l|c|ch|m|s|sh|t|pu|ohms?)?|y(sh)?")
_IMPEDANCE = re.compile(r"[xz](l|s|t|pu|ohms?)?|reactance|impedance|inductance|ohms?|\u03c9|[uv]k")
_STATE_WORDS = "status service open closed switch breaker position available availability critical"
_STATE_CELLS = "planned proposed future retired mothballed decommissioned inactive unavailable"
_CLOCK = re.compile(r"(?<!\d)\d{1,2}:[0-5]\d")
# The usual columns of power-flow and market data, on which no rule of ppsr depends.
_HARMLESS = re.compile(
    r"period\d+|vmin(pu)?|angmin|v(mag|m|max|setpoint)?pu|load(id|name|number|no)|length.*"
    r"|(lte|ste|emergency)rating.*|rat(e|ing)[bc23](mva)?|(?!.*rating).*factor.*|[rxbgc]0.*"
    r"|q(g|gen|set)(mvar)?|(mvar|reactive)(inj|gen|output|dispatch).*|genmvar|hr(avg|incr)\d+"
    r"|min(imum)?(up|down|run|on|off)time.*|pump(ing)?load.*|rampdown.*|.*heatrate.*|startheat.*"
    r"|(forced|scheduled)(outage|maint).*|meantime.*|(mw|mva|p|q)?flow.*|loading(pct)?|lossesmw"
    r"|(from|to|start|end)[xy]|.*coord(inate)?|ang(le)?(diff)?(min|max).*"
)
_HARMLESS_WORDS = "cost costs price emission emissions mttf mttr mtbf inertia damping efficiency"
_VOLT_AMPERES = re.compile(r"(?<![a-z])[kMG]VA\b", re.IGNORECASE)
_MOST_CELLS_SEEN, _MOST_ROWS_SEEN = 2_000, 50


def caution_about_unread(
    sheets: Sequence[tuple[Sheet, tuple[Role, ...]]], findings: Findings
) -> None:
    of_lines = [each for each in findings.tables if each.role is Role.LINES]
    # Without a reactance there is no voltage rule, whatever else the tables hold.
    electrical = not of_lines or any(_is_impedance(c) for each in of_lines for c in each.columns)
    for sheet, roles in sheets:
        columns = findings.columns_of(sheet.name) if roles else []
        # PyPSA has a header of its own for each figure that it uses.
        wanted = _wanted(roles, electrical and sheet.program != PYPSA)
        for column in columns:
            unread = column.sample and not (column.meanings or column.chosen)
            if not (unread and _matters(sheet, column.header, roles, columns)):
                continue
            if held := _held(column.header, sheet.cells(column.index), roles, wanted):
                text = f"column '{column.header}' holds {held}, but is not understood. {UNUSED}"
                findings.caution(sheet, column.header, text, Role.UNITS in roles, is_open=True)
        _caution_about_remarks(sheet, columns, Role.UNITS in roles, findings)
        if electrical and of_lines and not roles and findings.choices.roles_of(sheet) is None:
            _caution_about_base(sheet, findings)


def _caution_about_base(sheet: Sheet, findings: Findings) -> None:
    rows = (sheet.headers, *(row for _, row in sheet.rows[:_MOST_ROWS_SEEN]))
    text = " ".join([*sheet.remarks, *(text_of(cell)[:200] for row in rows for cell in row[:4])])
    if (base := base_in(text[:_MOST_CELLS_SEEN]) or BASE_MVA) != BASE_MVA:
        cure = "It counts only above the lines' own header, or in a column Base MVA."
        findings.caution(sheet, None, f"it names a base of {base:g} MVA. {cure}", False, True)


def _is_impedance(column: Column) -> bool:
    if column.meanings:
        return column.meanings[0].field.key == "reactance"
    return any(map(_IMPEDANCE.fullmatch, words_of(column.header)))


def _wanted(roles: tuple[Role, ...], electrical: bool) -> list[str]:
    """A generator's times and ohms would have no use, even if they were understood."""
    wanted = ["times"] if {Role.UNITS, Role.LINES, Role.BUSES, Role.LOADS} & {*roles} else []
    figures = "Mvar" if {Role.UNITS, Role.GENERATORS} & {*roles} else _ELECTRICAL
    return [figures] * electrical + wanted + ["MW"]


def _caution_about_remarks(
    sheet: Sheet, columns: list[Column], of_units: bool, findings: Findings
) -> None:
    """A title such as 'All in kW' is not applied, as it may speak of only some columns."""
    per_unit = any(c.meaning and c.meaning.field.key == "reactance" for c in columns)
    for remark in sheet.remarks:
        if per_unit and _may_name_base(remark) and not base_in(remark):
            text = (
                f"{quoted(remark)} is not understood. If it names a base, write 'Base MVA: 1000'."
            )
            findings.caution(sheet, None, text, of_units)
        words = [word for word in words_of(remark.replace("%", " percent ")) if len(word) > 1]
        for column in columns:
            if not (meaning := column.meaning) or column.chosen or not meaning.measure:
                continue
            named = set(filter(None, (measure_named(meaning.field, word) for word in words)))
            bare = not (names_measure(column.header, meaning.field) or meaning.field.descriptive)
            if bare and named and meaning.measure not in named and not meaning.field.needs_measure:
                read = f"column '{column.header}' is read in {meaning.measure.name}"
                text = f"{read}, though the table says {quoted(remark)}."
                findings.caution(sheet, column.header, text, of_units, is_open=True)


def _may_name_base(remark: str) -> bool:
    other = set(re.findall(r"\d+", remark)) - {"100", "0"} and not re.search(r"100 ?MVA", remark)
    bound = {"above", "over", "below", "under"} & {*words_of(remark)}
    return bool(other and _VOLT_AMPERES.search(remark) and not bound)


def holds_data(sheet: Sheet) -> bool:
    """Whether an ignored table is more than prose."""
    rows = (row for _, row in sheet.rows[:_MOST_CELLS_SEEN] if len(row) > 1)
    data = [_is_datum(cell) for row in rows for cell in row if cell != ""]
    return sheet.subject not in (None, Subject.EVENTS) or sum(data) * 10 > len(data)


def _is_datum(cell: Cell) -> bool:
    return is_yes_or_no(cell) or (is_figure(cell) and len(str(cell).split()) < 3)


def _matters(sheet: Sheet, header: str, roles: tuple[Role, ...], columns: list[Column]) -> bool:
    words = set(words_of(header))
    keys = {column.meaning.field.key for column in columns if column.meaning}
    if Role.UNITS in roles and re.fullmatch("(rated)?(powerfactor|pf)", compact(header)):
        return not keys & {"min_mvar", "max_mvar"}
    if _HARMLESS.fullmatch(compact(header)) or words & {*_HARMLESS_WORDS.split()}:
        return False
    if "ramp" in words and Role.GENERATORS in roles:
        return False
    if "warm" in words:
        return "cranking_time" not in keys
    if roles == (Role.ISLANDS,):
        # A published split comes with its units and its plan, but buses' own data would be lost.
        return bool(match(header, Role.BUSES).meanings) and sheet.role is Role.ISLANDS
    return True


def _held(header: str, cells: list[Cell], roles: tuple[Role, ...], wanted: list[str]) -> str | None:
    filled = list(dict.fromkeys(cell for cell in cells if not is_blank(cell)))[:_MOST_CELLS_SEEN]
    words = words_of(header)
    if _are_states(words, filled, roles):
        return "states"
    figures = [figure for cell in filled if (figure := written(label_of(cell)))]
    if not any(figure.digits.strip("0.,+-") or figure.suffix for figure in figures):
        return None
    # One circuit, or a ratio of 1, is what a line has anyway.
    if {"parallel", "circuits", "ratio"} & {*words} and set(map(label_of, filled)) == {"1"}:
        return None
    suffixes = {compact(figure.suffix) for figure in figures}
    of_lines = {*words} & {*_OF_LINES.split()} or any(map(_SYMBOL.fullmatch, words))
    if of_lines and Role.LINES in roles and _ELECTRICAL in wanted:
        return _ELECTRICAL
    for held in wanted:
        signs, endings = _WORDS[held].split(), _ENDINGS.get(held, "").split()
        named = any(word in signs for word in words) or (len(words) > 1 and words[-1] in endings)
        if named or suffixes & {*signs, *endings} - {"s"}:
            return held
    return "times" if all(_CLOCK.match(label_of(cell)) for cell in filled) else None


def _are_states(words: list[str], filled: list[Cell], roles: tuple[Role, ...]) -> bool:
    labels = {compact(label_of(cell)) for cell in filled}
    if not labels or words[-1:] in (["id"], ["index"], ["name"]) or "unnamed" in words:
        return False
    named = "status" in words or ("state" in words and len(words) > 1)
    if (named and len(labels) <= 12) or labels & {*_STATE_CELLS.split()}:
        return True
    if not all(is_yes_or_no(label) or label == "nc" for label in labels):
        return False
    if any(len(label) > 1 for label in labels) or labels <= {"y", "n", "x"}:
        return True
    # A 0 or a 1 is a state only under a fitting header, or where a line's or unit's rows differ.
    measured = any(word in " ".join(_WORDS.values()).split() for word in words)
    differ = len(labels) > 1 and not measured and bool({Role.LINES, Role.UNITS} & {*roles})
    return (differ and words[:1] != ["column"]) or any(
        word in _STATE_WORDS.split() for word in words
    )
