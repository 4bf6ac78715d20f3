"""GNU Gama's XML: the points and observations of a network, or the coordinates of its adjustment."""

import math
from collections import defaultdict
from xml.etree.ElementTree import Element

from geomon.ingest.batch import Batch, File, ReadOptions
from geomon.ingest.stations import markup
from geomon.ingest.stations.book import Pointing, StationBook
from geomon.ingest.stations.sights import RADIANS, Xyz, sexagesimal

_KINDS = {"direction": "direction_rad", "z-angle": "zenith_rad", "s-distance": "slope_m", "distance": "flat_m"}
_WAYS = {"n": 1j, "s": -1j, "e": 1, "w": -1}


def sniff(file: File) -> bool:
    return markup.has_root(file, "gama-(?:local|xml)(?:-adjustment)?")


def read(file: File, options: ReadOptions) -> Batch:
    root, book = markup.parse(file), StationBook(file.name)
    settings = next((found.attrib for found in root if found.tag in ("network", "network-general-parameters")), {})
    axes = settings.get("axes-xy", "ne")
    if len(axes) != 2 or not set(axes) <= _WAYS.keys():
        raise markup.unknown_unit(file, axes)

    def xyz_m(point: Element) -> Xyz:
        # A result writes the coordinates that set its datum in capitals.
        texts = (point.get(axis) or point.findtext(axis) or point.findtext(axis.upper()) for axis in "xyz")
        x, y, z = (markup.figure(file, point, text) for text in texts)
        place = x * _WAYS[axes[0]] + y * _WAYS[axes[1]] + 0j
        return place.real, place.imag, z

    paths = ("network/points-observations/point", "coordinates/fixed/point", "coordinates/adjusted/point")
    for path in paths:
        for point in root.findall(path):
            if not all(map(math.isnan, found := xyz_m(point))):
                name, fixed = point.get("id") or point.findtext("id", ""), "fixed" in path or "fix" in point.attrib
                book.position(name.strip(), found, markup.row_of(point), entered=fixed)
    for cluster in root.iter("obs"):
        _observations(file, book, cluster, -1 if settings.get("angles") == "right-handed" else 1)
    return book.batch("gama", options)


def _observations(file: File, book: StationBook, cluster: Element, turning: int) -> None:
    """Gama has one element for each figure, so those of one sight are put together again."""
    sights: dict[tuple[str, str], list[dict[str, Element]]] = defaultdict(lambda: [{}])
    for element in cluster:
        if element.tag in _KINDS:
            own = sights[element.get("from") or cluster.get("from", ""), element.get("to", "")]
            own += [{}] * (element.tag in own[-1])
            own[-1][element.tag] = element
        elif element.tag != "cov-mat":
            book.unused(markup.row_of(element))
    current = None
    for (station, target), own in sights.items():
        for elements in own:
            given = {name: text for element in (cluster, *elements.values()) for name, text in element.items()}
            height_m = markup.figure(file, cluster, given.get("from_dh", "0"))
            book.target_height_m = markup.figure(file, cluster, given.get("to_dh", "0"))
            if current != (current := (station, height_m)):
                book.station(station, height_m)
            pointing = Pointing(**{_KINDS[tag]: _value(file, element) for tag, element in elements.items()})
            row = min(map(markup.row_of, elements.values()))
            book.sight(target, pointing._replace(direction_rad=turning * pointing.direction_rad), row)


def _value(file: File, element: Element) -> float:
    text = element.get("val", "")
    if element.tag.endswith("distance"):
        return markup.figure(file, element, text)
    angle = sexagesimal(text)
    return markup.figure(file, element, text) * RADIANS["gon"] if angle is None else angle
