"""LandXML: its points, north before east, and its raw observations."""

import math
from xml.etree.ElementTree import Element

from geomon.ingest.batch import Batch, File, ReadOptions
from geomon.ingest.stations import markup
from geomon.ingest.stations.book import NOWHERE, Pointing, StationBook
from geomon.ingest.stations.sights import Xyz, radians

_METRES = {"meter": 1, "millimeter": 1e-3, "centimeter": 1e-2, "foot": 0.3048, "USSurveyFoot": 1200 / 3937}
_ANGLES = {"radians": "rad", "grads": "gon", "decimal degrees": "deg", "decimal dd.mm.ss": "dms"}


def sniff(file: File) -> bool:
    return markup.has_root(file, "LandXML")


def read(file: File, options: ReadOptions) -> Batch:
    root, book = markup.parse(file), StationBook(file.name)
    book.stamp = markup.stamp(f"{root.get('date', '')} {root.get('time', '')}")
    units = next((element.attrib for element in root.findall("Units/*")), {})
    linear, angular = units.get("linearUnit", "meter"), units.get("angularUnit", "radians")
    if linear not in _METRES or angular not in _ANGLES:
        raise markup.unknown_unit(file, angular if linear in _METRES else linear)

    def metres(element: Element, name: str) -> float:
        return markup.figure(file, element, element.get(name)) * _METRES[linear]

    def xyz_m(element: Element | None) -> Xyz:
        if element is None:
            return NOWHERE
        figures = [markup.figure(file, element, text) * _METRES[linear] for text in (element.text or "").split()]
        north, east, height = [*figures, *NOWHERE][:3]
        return east, north, height

    placed = set()
    for point in root.iter("CgPoint"):
        if (point.text or "").strip():  # one without figures only refers to another
            book.when = markup.stamp(point.get("timeStamp") or point.get("determinedTimeStamp"))
            placed.add(name := point.get("name") or point.get("oID", ""))
            book.position(name, xyz_m(point), markup.row_of(point), entered=point.get("pntSurv") == "control")
    set_ups, current = {element.get("id"): element for element in root.iter("InstrumentSetup")}, None
    for parent in root.iter():
        for sight in parent.findall("RawObservation"):
            set_up = set_ups.get(sight.get("setupID") or parent.get("setupID") or parent.get("id"), current)
            if set_up is not None and set_up is not current:
                current, height_m = set_up, metres(set_up, "instrumentHeight")
                book.station(set_up.get("stationName", ""), height_m, xyz_m(set_up.find("InstrumentPoint")))
            if (target := sight.find("TargetPoint")) is None or sight.get("status") == "deleted":
                continue
            name, row = target.get("pntRef") or target.get("name") or target.get("desc", ""), markup.row_of(sight)
            book.when, height_m = markup.stamp(sight.get("timeStamp")), metres(sight, "targetHeight")
            book.target_height_m = book.target_height_m if math.isnan(height_m) else height_m
            angles = (markup.figure(file, sight, sight.get(key)) for key in ("horizAngle", "zenithAngle"))
            lengths_m = metres(sight, "slopeDistance"), metres(sight, "horizDistance")
            direction, zenith = (radians(angle, _ANGLES[angular]) for angle in angles)
            book.sight(name, Pointing(direction, zenith, *lengths_m), row)
            if name not in placed and (target.text or "").strip():
                book.position(name, xyz_m(target), row)
    return book.batch("landxml", options)
