"""A grid from a PowerFactory DGS file: its terminals as buses, and the equipment at those."""

import cmath
import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import permutations

from ppsr_core.case.errors import InputError
from ppsr_core.case.model import Bus, Technology
from ppsr_core.case.wording import listed
from ppsr_core.files.grid import Grid
from ppsr_core.files.reading.bus_view import BusView, Node, Switch, distinct_ids, sections
from ppsr_core.files.reading.dgs import figures
from ppsr_core.files.reading.dgs.objects import EXPORT, Object, first_known, read_objects
from ppsr_core.files.reading.file import File
from ppsr_core.files.reading.grid_builder import DC_NOTE, GridBuilder
from ppsr_core.files.reading.technologies import technology_of

_SWITCHES = ("elmcoup", "relfuse")
_LINKS = ("elmlne", "elmtr2", "elmtr3", "elmzpu", "elmsind", "elmscap")
_LOADS = ("elmlod", "elmlodlv", "elmlodmv")
_MACHINES = ("elmsym", "elmasm", "elmasmsc", "elmgenstat", "elmpvsys", "elmxnet")
# For each kind that is read, the attributes that may name its cubicles, in the order of its ends.
_ENDS = {
    **dict.fromkeys((*_SWITCHES, *_LINKS), ("bus1", "bus2")),
    **dict.fromkeys((*_LOADS, *_MACHINES, "elmshnt"), ("bus1",)),
    "elmtr2": ("bushv", "buslv"),
    "elmtr3": ("bushv", "busmv", "buslv"),
}
_IN_KW = ("elmlodlv", "elmpvsys")
# Earthing, arresters and relays are connected, but carry nothing in a balanced steady state.
_IDLE = ("elmnec", "elmrelay", "sta")
_PARTS = ("elmlnesec", "elmlodlvp", "elmterm")
# A characteristic is named for the attribute that it varies. Those of ratings hold emergency ones.
_VARIED = re.compile(r"(p|q|s|i|cos)[lg]ini|g?scale|outserv|n.tap|ncapa|dline|[PQq]_?m|cQ_m")
# Attributes that change a load flow and are not applied, each with the value that changes nothing.
_UNAPPLIED: dict[str, dict[str, float]] = {
    "elmlod": {"iLoadTrf": 0, "zonefact": 1},
    "elmlodlv": {"pnight": 0, "cSav": 0},
    "elmlodlvp": {"plini": 0, "slini": 0, "pnight": 0, "cSav": 0},
    "elmshnt": {"iTaps": 0},
    "elmzpu": {"uratio": 1, "nphshift": 0, "ag": 0},
    "elmtr2": {"ifc": 0},
    "elmtr3": {"ifc": 0},
    "elmfeeder": {"i_scale": 0},
    "elmzone": {"curscale": 1},
    "typlne": {"nlnph": 3},
    "typtow": {"nlcir": 1},
    "typlodlv": {"Smax": 0},
    "typtr2": {"nt2ph": 3, "itapzdep": 0, "itrldf": 0},
    "typtr3": {"itapzdep": 0, "itrldf": 0},
}
_TAPS = {
    "elmtr2": [("nntap", "nntap0", "dutap", "phitr")],
    "elmtr3": [(f"n3tap_{s}", f"n3tp0_{s}", f"du3tp_{s}", f"ph3tr_{s}") for s in "hml"],
}
# The plant categories, as codes or as words, that other files spell otherwise.
_CATEGORIES = {"wgen": "wind", "sol": "solar", "stor": "storage"}
_CATEGORIES |= dict.fromkeys(("hydr", "pump", "pump storage"), "hydro")
_INTERNAL_NODE, _DC = 2, 1

# A terminal, and whether the switches in the cubicle are closed.
End = tuple[Object, bool]


def read_dgs(file: File) -> tuple[Grid, list[str]]:
    objects = read_objects(file.text)
    if not objects["elmterm"]:
        cause = "It may hold only changes to a project, or only types."
        raise InputError(f"This DGS file has no terminals (ElmTerm). {cause} {EXPORT}")
    if not objects["stacubic"]:
        cause = "so nothing in it is connected. Add that class to the export's definitions."
        raise InputError(f"This DGS file has no cubicles (StaCubic), {cause}")
    network = _Network(objects)
    network.add_equipment()
    network.name_the_rest()
    return network.builder.grid(file.stem)


class _Network:
    def __init__(self, objects: dict[str, list[Object]]) -> None:
        self._objects, self._connected = objects, _connections(objects)
        self._equipment: dict[Object, list[End]] = {}
        self._doubts: dict[str, list[str]] = defaultdict(list)
        for each in (each for kind in objects if kind in _ENDS for each in objects[kind]):
            ends = [self._connected[each].get(n) for n in range(len(_ENDS[each.kind]))]
            if all(end and not _is_dc(end[0]) for end in ends):
                self._equipment[each] = _by_winding(each, [end for end in ends if end])
        self._terminals = [each for each in objects["elmterm"] if not _is_dc(each)]
        self._view = self._bus_view()
        buses = set(self._view.buses)
        heads = [each for each in self._terminals if each in buses]
        ids = distinct_ids([_names(each) for each in heads])
        self._ids: dict[Node, str] = dict(zip(heads, ids, strict=True))
        self.builder = GridBuilder(list(map(_bus, heads, ids)))

    def _bus_view(self) -> BusView:
        """A node inside a substation is a bus only where it joins equipment to other equipment."""
        switches, used = [], []
        for each, ends in self._equipment.items():
            if each.kind in _SWITCHES:
                closed = _is_on(each) and all(on and _is_on(terminal) for terminal, on in ends)
                switches.append(Switch(ends[0][0], ends[1][0], closed, each.name))
            else:
                used += [terminal for terminal, _ in ends]
        section = sections(self._terminals, ((s.source, s.target) for s in switches if s.closed))
        counts = Counter(section[terminal] for terminal in used)
        usage = {each: each.number("iUsage", 0) for each in self._terminals}
        nodes = [t for t in usage if usage[t] != _INTERNAL_NODE or counts[section[t]] > 1]
        return BusView(sorted(nodes, key=usage.__getitem__), used, switches)

    def add_equipment(self) -> None:
        parts, towers = defaultdict(list), dict[Object, tuple[Object, int]]()
        for each in self._objects["elmlnesec"]:
            parts[each.link("fold_id")].append(each)
        for each in filter(_is_on, self._objects["elmtow"]):
            circuits = sum(name.startswith("plines:") for name in each.cells)
            alone = "pGeo:1" not in each.cells
            kind = each.link("pGeo:0" if alone else "")
            towers |= {each.link(f"plines:{n}"): (kind, n) for n in range(circuits)}
            self._doubts["the coupling between circuits is not applied"].append(each.label)
        for each, ends in self._equipment.items():
            if each.kind in _SWITCHES:
                continue
            nodes, on = zip(*(self._view.bus_of(terminal) for terminal, _ in ends), strict=True)
            live = [_is_on(each) and a and b for a, (_, b) in zip(on, ends, strict=True)]
            buses = [self._ids[node] for node in nodes]
            kvs = [self.builder.kv(bus) for bus in buses]
            if each.kind == "elmtr3":
                self.builder.add_three_windings(
                    buses, live, each.name, figures.three_windings(each)
                )
            elif each.kind in _LINKS:
                if each.kind == "elmlne":
                    own, hz = parts.get(each, [each]), self._hz(each)
                    circuit = figures.line_circuit(each, own, towers.get(each), kvs[0], hz)
                elif each.kind == "elmtr2":
                    circuit = figures.two_windings(each)
                else:
                    circuit = figures.series_circuit(each, kvs, self._hz(each))
                self.builder.add_link(buses[0], buses[1], all(live), each.name, circuit)
            elif each.kind in _MACHINES:
                self._add_machine(each, buses[0], live[0])
            elif live[0]:
                (self._add_load if each.kind in _LOADS else self._add_shunt)(each, buses[0])
        for switch in self._view.open_links():
            source, target = self._ids[switch.source], self._ids[switch.target]
            self.builder.add_link(source, target, False, switch.name, None)

    def _hz(self, element: Object) -> float:
        owners = (*_folders(element), *self._objects["elmnet"][:1], element.link("typ_id"))
        hz = next((hz for each in owners if (hz := each.number("frnom")) > 0), None)
        if hz is None and element.link("typ_id").number("cline", 0):
            self._doubts["no frequency (frnom) is given, so 50 Hz is taken"].append(element.label)
        return hz or 50.0

    def _add_load(self, load: Object, bus: str) -> None:
        kv, scale = self.builder.kv(bus), 1e-3 if load.kind in _IN_KW else 1.0
        power, scale = figures.set_point(load, "l", kv), scale * load.number("scale0", 1)
        self.builder.add_load(bus, power.real * scale, power.imag * scale)
        if load.kind == "elmlodmv" and (mw := figures.set_point(load, "g", kv).real) > 0:
            self.builder.add_generation(bus, mw * load.number("gscale", 1))

    def _add_shunt(self, shunt: Object, bus: str) -> None:
        step = figures.shunt_step(shunt, self.builder.kv(bus), self._hz(shunt))
        steps = shunt.number("ncapx", max(shunt.number("ncapa", 1), 1))
        if cmath.isfinite(step * steps):
            self.builder.add_shunt(bus, step.real, step.imag, round(steps))
        else:
            self._doubts["a shunt with no usable rating is left out"].append(shunt.label)

    def _add_machine(self, machine: Object, bus: str, live: bool) -> None:
        count = machine.number("ngnum", 1) * (1e-3 if machine.kind in _IN_KW else 1)
        power, scale = figures.set_point(machine, "g", math.nan), machine.number("scale0", 1)
        # What an external grid gives is a result of the load flow, and seldom exported.
        mw = first_known(power.real, 0) if machine.kind == "elmxnet" else power.real
        if machine.flag("i_mot", machine.kind == "elmasm"):
            rated = math.tan(math.acos(min(abs(machine.link("typ_id").number("cosn", 1)), 1)))
            mvar = first_known(power.imag, mw * rated)
            if live:
                self.builder.add_load(bus, mw * count * scale, mvar * count * scale)
            return
        least, most, low, high = (count * x for x in figures.machine_limits(machine, power))
        self.builder.add_machine(
            bus, machine.name, live, most, (low, high), _technology(machine), least
        )
        if live:
            self.builder.add_generation(bus, mw * count * scale)

    def name_the_rest(self) -> None:
        builder, doubts, loose, joined = self.builder, self._doubts, [], []
        for each in self._terminals:
            head = self._view.section(each)
            if head is not each and each.number("iUsage", 0) != _INTERNAL_NODE:
                joined.append(f"{each.name} is in {self._ids[head]}")
        used = {each.link("typ_id") for each in (*self._equipment, *self._objects["elmlnesec"])}
        for each in (each for kind in list(self._objects.values()) for each in kind):
            ends = [end for end in self._connected.get(each, {}).values() if not _is_dc(end[0])]
            read, host = each.kind in _ENDS, each.link("fold_id")
            if read and each not in self._equipment and len(ends) == len(self._connected[each]):
                loose.append(each.label)
            if each.kind.startswith(_IDLE) or (each.kind.startswith("typ") and each not in used):
                continue
            if each.unreadable:
                doubts["a value could not be read"].append(f"{each.label}, where {each.unreadable}")
            if each.cells.get("outserv") == "1":
                continue
            if each not in self._equipment and any(on for _, on in ends) and _is_on(each):
                why = "is not connected at every end" if read else "ppsr has no model of"
                doubts[f"equipment that {why} is left out"].append(each.label)
            elif host.kind == "elmlne" and each.kind.startswith("elm") and each.kind not in _PARTS:
                doubts["equipment inside a line is left out"].append(each.label)
            elif host and each.kind.startswith("cha") and _VARIED.match(each.name):
                doubts[f"a characteristic of {each.name[:20]} is not applied"].append(host.label)
            for name in _unapplied(each):
                doubts[f"{name} is not applied"].append(each.label)
        for text, labels in doubts.items():
            builder.caution(f"{text}: {listed(dict.fromkeys(labels))}.")
        if loose:
            builder.notes.append(f"what the file does not connect is left out: {listed(loose)}.")
        if lacking := listed(_not_exported(self._objects)):
            builder.notes.append(f"the export lacks {lacking}.")
        if joined:
            builder.notes.append(f"terminals that switches join are one bus: {listed(joined)}.")
        if len(self._terminals) < len(self._objects["elmterm"]):
            builder.notes.append(DC_NOTE)


def _connections(objects: dict[str, list[Object]]) -> dict[Object, dict[float, End]]:
    """Each element's ends, by number. Either the cubicle or the element names the other."""
    opened = {each.link("fold_id") for each in objects["staswitch"] if not _is_on(each)}
    named = {
        each.link(attribute): (each, side)
        for kind in objects
        for each in objects[kind]
        for side, attribute in enumerate(_ENDS.get(kind, ("bus1",)))
    }
    ends: dict[Object, dict[float, End]] = defaultdict(dict)
    for cubicle in objects["stacubic"]:
        element, terminal = cubicle.link("obj_id"), cubicle.link("cterm") or cubicle.link("fold_id")
        element, side = named.get(cubicle, (element, cubicle.number("obj_bus", len(ends[element]))))
        if element and terminal.kind == "elmterm":
            ends[element][side] = terminal, cubicle not in opened
    return ends


def _by_winding(element: Object, ends: list[End]) -> list[End]:
    """A file that no program wrote may number a transformer's ends in any order."""
    names = {"elmtr2": ("utrn_h", "utrn_l"), "elmtr3": ("utrn3_h", "utrn3_m", "utrn3_l")}
    rated = [element.link("typ_id").number(name) for name in names.get(element.kind, ())]

    def fits(order: tuple[End, ...]) -> int:
        pairs = zip(order, rated, strict=False)
        return sum(0.7 * kv < terminal.number("uknom") < 1.4 * kv for (terminal, _), kv in pairs)

    return list(max(permutations(ends), key=fits)) if rated else ends


def _unapplied(element: Object) -> Iterator[str]:
    get, kind = element.number, element.link("typ_id").number
    for name, idle in _UNAPPLIED.get(element.kind, {}).items():
        if get(name, idle) != idle:
            yield f"the attribute {name}"
    for tap, neutral, du, angle in _TAPS.get(element.kind, ()):
        if kind(angle, 0) and not kind(du, 0) and get(tap, kind(neutral, 0)) != kind(neutral, 0):
            yield f"a tap with an angle ({angle}) but no voltage ({du})"
    if "pRating" in element.cells:
        yield "a thermal rating (pRating)"
    if "pQlimType" in element.cells and "cap_P:0" not in element.link("pQlimType").cells:
        yield "a capability curve (pQlimType) that is not exported in MW"
    if element.kind == "elmzpu" and not element.flag("iequalz"):
        pairs = ((get(name, 0), get(f"{name}_ji", get(name, 0))) for name in ("r_pu", "x_pu"))
        if any(there != back for there, back in pairs):
            yield "another impedance from j to i"


def _not_exported(objects: dict[str, list[Object]]) -> Iterator[str]:
    """What PowerFactory's own export definitions leave out, though it changes the flows."""
    for kind, name, taken in (
        ("elmlne", "nlnum", "each line counts as one"),
        ("elmtr2", "ntnum", "each transformer counts as one"),
        ("typlne", "frnom", "capacitances count at the grid's frequency"),
    ):
        rows = [each for each in objects[kind] if name != "frnom" or "cline" in each.cells]
        if rows and not any(name in each.cells for each in rows):
            yield f"{name} ({taken})"


def _is_on(element: Object) -> bool:
    return element.flag("on_off", element.flag("isclosed", True)) and not element.flag("outserv")


def _is_dc(terminal: Object) -> bool:
    return terminal.number("systype", 0) == _DC


def _folders(element: Object) -> list[Object]:
    """Innermost first."""
    found = [element]
    while (folder := found[-1].link("fold_id")) and folder not in found and len(found) < 20:
        found.append(folder)
    return found[1:]


def _names(terminal: Object) -> list[str]:
    own, station = terminal.name or terminal.cells.get("ID", ""), terminal.link("fold_id").name
    return [own, f"{station} {own}".strip(), f"{station} {terminal.number('uknom'):g} kV {own}"]


def _bus(terminal: Object, bus: str) -> Bus:
    places = ((x.number("GPSlon"), x.number("GPSlat")) for x in (terminal, *_folders(terminal)))
    known = (place for place in places if any(place) and math.isfinite(sum(place)))
    longitude, latitude = next(known, (None, None))
    kv, name = terminal.number("uknom"), "" if terminal.name == bus else terminal.name
    return Bus(bus, name, 0.0, 0.0, kv if kv > 0 else None, longitude, latitude, _is_on(terminal))


def _technology(machine: Object) -> Technology | None:
    words = [machine.cells.get(f"{x}Category", "").lower() for x in ("c", "a", "cSub", "aSub")]
    words.append("solar" if machine.kind == "elmpvsys" else "")
    return technology_of(*(_CATEGORIES.get(each, each) for each in words))
