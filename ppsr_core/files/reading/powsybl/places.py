"""Where a CGMES model's substations lie. pypowsybl finds no places in a CGMES 3 model."""

from collections.abc import Iterable
from urllib.parse import unquote_plus
from xml.etree import ElementTree

# A longitude and a latitude, by the id of what lies there.
Places = dict[str, dict[str, float]]

_RDF = "{http://www.w3.org/1999/02/22-rdf-syntax-ns#}"


def cgmes_places(parts: Iterable[bytes]) -> tuple[Places, list[str]]:
    """The places, and notes. The parts must have been found to declare no entities."""
    things: dict[str, dict[str, str]] = {}
    try:
        for data in parts:
            for thing in ElementTree.fromstring(data) if b"PositionPoint" in data else ():
                own = things.setdefault(_id(thing, "ID") or _id(thing, "about"), {})
                own |= {e.tag.rpartition("}")[2]: _id(e, "resource") or e.text or "" for e in thing}
    except (ElementTree.ParseError, LookupError, ValueError):
        return {}, ["the coordinates are left out, as their file (GL) is damaged."]
    owners = {own.get("PowerSystemResource.Location"): id for id, own in things.items()}
    places, left_out = Places(), False
    for point in things.values():
        if (key := point.get("PositionPoint.Location")) is not None:
            location = things.get(key, {})
            system = things.get(location.get("Location.CoordinateSystem", ""), {})
            place = _degrees(point, system.get("CoordinateSystem.crsUrn", "4326"))
            owner = location.get("Location.PowerSystemResources") or owners.get(key, "")
            places.setdefault(owner, place)
            left_out |= not place
    return places, ["coordinates that are not degrees on WGS 84 are left out."] * left_out


def _id(element: ElementTree.Element, attribute: str) -> str:
    return unquote_plus(element.get(_RDF + attribute, "")).removeprefix("urn:uuid:").lstrip("#_")


def _degrees(point: dict[str, str], system: str) -> dict[str, float]:
    try:
        x, y = (float(point.get(f"PositionPoint.{axis}Position", "")) for axis in "xy")
    except ValueError:
        return {}
    in_degrees = system.strip().endswith(("4326", "4258", "84")) and abs(x) <= 180 and abs(y) <= 90
    return {"longitude": x, "latitude": y} if in_degrees else {}
