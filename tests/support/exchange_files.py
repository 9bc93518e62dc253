"""One grid, built in pypowsybl and in pandapower, and the files that each writes of it.

The `rich` grid adds what UCTE and MATPOWER cannot hold as it is: a three-winding transformer.
"""

import math
import pickle
import tempfile
import warnings
from functools import cache
from pathlib import Path

# The names are UCTE's node codes. Each has its kV and a load by which it is known in any format.
A, B, C, D, E, F = "FALPHA11", "FBRAVO11", "FCHARL11", "FBRAVO21", "FCHARL21", "FCHARL71"
BUSES = {A: (380, 10), B: (380, 20), C: (380, 30), D: (220, 40), E: (220, 50), F: (20, 6)}
# Ends, circuit, ohms, microsiemens and whether it is in service. Each may carry 1 kA.
LINES = [
    (A, B, "1", 2 + 20j, 200, True),
    (A, B, "2", 3 + 30j, 300, True),
    (B, C, "1", 4 + 40j, 400, True),
    (A, C, "1", 5 + 50j, 500, False),
    (D, E, "1", 1 + 10j, 100, True),
]
# Dispatch, capacity, and the least and most Mvar.
GENERATORS = {A: (100, 300, -80, 120), E: (50, 90, -30, 40)}
POWSYBL_FORMATS = {
    "xiidm": ("XIIDM", {}),
    "jiidm": ("JIIDM", {}),
    "biidm": ("BIIDM", {}),
    "zip": ("CGMES", {}),
    "100.zip": ("CGMES", {"iidm.export.cgmes.cim-version": "100"}),
    "uct": ("UCTE", {}),
    "raw": ("PSS/E", {}),
    "rawx": ("PSS/E", {"psse.export.raw-format": "false"}),
    "mat": ("MATPOWER", {}),
}


def line_name(source, target, circuit):
    return f"{source} {target} {circuit}"


def powsybl_network(rich):
    import pypowsybl

    net = pypowsybl.network.create_empty()
    net.create_substations(id=["FALPHA", "FBRAVO", "FCHARL"], country=["FR"] * 3)

    def at(bus, side=""):
        return {f"voltage_level{side}_id": bus[:7], f"bus{side}_id": bus}

    for bus, (kv, load) in BUSES.items():
        if rich or bus != F:
            level = {"substation_id": bus[:6], "topology_kind": "BUS_BREAKER", "nominal_v": kv}
            net.create_voltage_levels(id=bus[:7], **level)
            net.create_buses(id=bus, voltage_level_id=bus[:7])
            net.create_loads(id=f"{bus}_load", p0=load, q0=0, **at(bus))
    for bus, (mw, most, least_mvar, most_mvar) in GENERATORS.items():
        name, control = f"{bus}_generator", {"voltage_regulator_on": True, "target_q": 0}
        net.create_generators(
            id=name, target_p=mw, min_p=0, max_p=most, target_v=BUSES[bus][0], **control, **at(bus)
        )
        net.create_minmax_reactive_limits(id=name, min_q=least_mvar, max_q=most_mvar)
    for source, target, circuit, ohms, charging, live in LINES:
        name, half = line_name(source, target, circuit), charging / 2e6
        ends = at(source, 1) | at(target, 2)
        net.create_lines(id=name, r=ohms.real, x=ohms.imag, b1=half, b2=half, g1=0, g2=0, **ends)
        net.update_lines(id=name, connected1=live, connected2=live)
        for side in ("ONE", "TWO"):
            limit = {"type": "CURRENT", "value": 1000, "acceptable_duration": -1}
            net.create_operational_limits(element_id=name, side=side, name="permanent", **limit)
    figures = {"rated_u1": 400, "rated_u2": 220, "r": 0.726, "x": 9.68, "g": 0, "b": 0}
    net.create_2_windings_transformers(
        id=line_name(B, D, "1"), rated_s=500, **figures, **at(B, 1), **at(D, 2)
    )
    if rich:
        windings = {}
        for n, (bus, kv, ohms) in enumerate([(C, 380, 72.2), (E, 231, 144.4), (F, 20, 216.6)], 1):
            own = {"rated_u": kv, "rated_s": 100, "r": 0, "x": ohms, "g": 0, "b": 0}
            windings |= {f"{key}{n}": value for key, value in own.items()} | at(bus, n)
        net.create_3_windings_transformers(id="T3", rated_u0=380, **windings)
        _add_reactor(net, at(C))
    return net


def _add_reactor(net, place):
    from pandas import DataFrame

    shunt = {"model_type": "LINEAR", "section_count": 1, **place}
    model = {"g_per_section": 0.0, "b_per_section": -60 / 380**2, "max_section_count": 1}
    frames = (DataFrame([{"id": "reactor", **row}]).set_index("id") for row in (shunt, model))
    net.create_shunt_compensators(*frames)


def written_by_powsybl(network, suffix):
    if suffix.endswith("zip"):
        return network.save_to_binary_buffer(*POWSYBL_FORMATS[suffix]).getvalue()
    with tempfile.TemporaryDirectory() as folder:
        network.save(Path(folder, "grid"), *POWSYBL_FORMATS[suffix])
        return Path(folder, f"grid.{suffix}").read_bytes()


@cache
def powsybl_file(suffix, rich=False):
    data = written_by_powsybl(powsybl_network(rich), suffix)
    # pypowsybl writes a UCTE transformer's nodes in the opposite order to its voltages.
    return data.replace(f"{B} {D}".encode(), f"{D} {B}".encode()) if suffix == "uct" else data


def pandapower_network(rich):
    """A copy, as pandapower takes a second to make an empty network."""
    return pickle.loads(_pandapower_network(rich))


@cache
def _pandapower_network(rich):
    import pandapower as pp

    net, index = pp.create_empty_network(), {}
    for bus, (kv, load) in BUSES.items():
        if rich or bus != F:
            index[bus] = pp.create_bus(net, kv, name=bus)
            pp.create_load(net, index[bus], load)
    for bus, (mw, most, least_mvar, most_mvar) in GENERATORS.items():
        limits = {"max_p_mw": most, "min_q_mvar": least_mvar, "max_q_mvar": most_mvar}
        pp.create_gen(net, index[bus], mw, slack=bus == A, min_p_mw=0, **limits)
    for source, target, circuit, ohms, charging, live in LINES:
        per_km = (ohms.real / 10, ohms.imag / 10, charging * 100 / (math.tau * 50))
        pp.create_line_from_parameters(
            net, index[source], index[target], 10, *per_km, 1, circuit, in_service=live
        )
    percent = (0.75, math.hypot(0.75, 10))
    pp.create_transformer_from_parameters(net, index[B], index[D], 500, 400, 220, *percent, 0, 0)
    if rich:
        figures = (380, 231, 20, 100, 100, 100, 15, 25, 20, 0, 0, 0, 0, 0)
        pp.create_transformer3w_from_parameters(net, index[C], index[E], index[F], *figures)
        pp.create_shunt(net, index[C], 60)
    return pickle.dumps(net)


def written_by_pandapower(net, suffix):
    import pandapower as pp

    if suffix == "json":
        return pp.to_json(net).encode()
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        path = Path(folder, f"grid.{suffix}")
        if suffix == "xlsx":
            pp.to_excel(net, str(path))
        else:
            from pandapower.converter.matpower import to_mpc

            to_mpc(net, str(path), init="flat")
        return path.read_bytes()


@cache
def pandapower_file(suffix, rich=False):
    return written_by_pandapower(pandapower_network(rich), suffix)


CGMES_PLACES = """<?xml version="1.0" encoding="UTF-8"?>
<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#"
 xmlns:cim="http://iec.ch/TC57/2013/CIM-schema-cim16#"
 xmlns:md="http://iec.ch/TC57/61970-552/ModelDescription/1#">
<md:FullModel rdf:about="urn:uuid:places">
<md:Model.profile>http://entsoe.eu/CIM/GeographicalLocation/2/1</md:Model.profile>
<md:Model.modelingAuthoritySet>powsybl.org</md:Model.modelingAuthoritySet></md:FullModel>
<cim:CoordinateSystem rdf:ID="_wgs"><cim:IdentifiedObject.name>WGS84</cim:IdentifiedObject.name>
<cim:CoordinateSystem.crsUrn>urn:ogc:def:crs:EPSG::4326</cim:CoordinateSystem.crsUrn>
</cim:CoordinateSystem>
<cim:Location rdf:ID="_site"><cim:Location.CoordinateSystem rdf:resource="#_wgs"/>
<cim:Location.PowerSystemResources rdf:resource="#_FALPHA"/></cim:Location>
<cim:PositionPoint rdf:ID="_point"><cim:PositionPoint.Location rdf:resource="#_site"/>
<cim:PositionPoint.xPosition>2.5</cim:PositionPoint.xPosition>
<cim:PositionPoint.yPosition>48.5</cim:PositionPoint.yPosition></cim:PositionPoint>
</rdf:RDF>
"""
