"""Trimble JobXML: the field book's raw sights and the reduced points, always in metres and degrees."""

import math
from functools import partial
from xml.etree.ElementTree import Element

from geomon.ingest.batch import Batch, File, ReadOptions
from geomon.ingest.stations import markup
from geomon.ingest.stations.book import Pointing, StationBook
from geomon.ingest.stations.sights import Xyz

# An offset or a mean has a circle too, but was not read along it.
_SIGHTED = ("DirectReading", "AverageMeasurements", "AngleOnly", "HorizontalAngleOnly", "")
_MEAN = "MeanTurnedAngle"


def sniff(file: File) -> bool:
    return markup.has_root(file, "JOBFile")


def read(file: File, options: ReadOptions) -> Batch:
    root, book = markup.parse(file), StationBook(file.name)
    book.stamp, figure = markup.stamp(root.get("TimeStamp")), partial(_figure, file)
    records = [record for record in root.findall("FieldBook/*") if record.findtext("Deleted") != "true"]
    by_id = {record.get("ID"): record for record in records}
    reduced = {point.findtext("Name", "").strip(): point for point in root.findall("Reductions/Point[Grid]")}
    clock, entered, factor, constant_m = {}, set(), 1.0, 0.0
    for record in records:
        book.when = markup.stamp(record.get("TimeStamp")) or book.when
        name, row = record.findtext("Name", "").strip(), markup.row_of(record)
        if record.tag == "StationRecord":
            book.station(record.findtext("StationName", "").strip(), figure(record, "TheodoliteHeight"))
        elif record.tag == "AtmosphereRecord":
            pending = record.findtext("ApplyPPMToRawDistances") != "false"
            factor = 1 + 1e-6 * figure(record, "PPM", 0) * pending
        elif record.tag == "BackBearingRecord":
            book.orient(math.radians(figure(record, "OrientationCorrection")))
        target = record if record.tag == "TargetRecord" else by_id.get(record.findtext("TargetID", ""))
        if target is not None:
            book.target_height_m, constant_m = figure(target, "TargetHeight", 0), figure(target, "PrismConstant", 0)
        if record.tag != "PointRecord":
            continue
        clock[name], method = book.when, record.findtext("Method", "")
        if (circle := record.find("Circle")) is not None and method in _SIGHTED:
            direction, zenith = (math.radians(figure(circle, tag)) for tag in ("HorizontalCircle", "VerticalCircle"))
            slope_m = figure(circle, "EDMDistance") or math.nan
            book.sight(name, Pointing(direction, zenith, slope_m * factor + constant_m), row)
        elif circle is not None and method != _MEAN and name not in reduced and record.find("ComputedGrid") is None:
            book.unused(row)
        entered |= {name} if "KeyedIn" in (method, record.findtext("SurveyMethod")) else set()
        grid = next((found for tag in ("Grid", "ComputedGrid") if (found := record.find(tag)) is not None), None)
        if grid is not None and name not in reduced:
            book.position(name, _xyz_m(file, grid), row, entered=name in entered)
    for name, point in reduced.items():
        book.when, xyz_m = clock.get(name), _xyz_m(file, point.findall("Grid")[0])
        if not all(map(math.isnan, xyz_m)):
            book.position(name, xyz_m, markup.row_of(point), entered=name in entered)
    return book.batch("jobxml", options)


def _figure(file: File, element: Element, tag: str, default: float = math.nan) -> float:
    value = markup.figure(file, element, element.findtext(tag))
    return default if math.isnan(value) else value


def _xyz_m(file: File, grid: Element) -> Xyz:
    return _figure(file, grid, "East"), _figure(file, grid, "North"), _figure(file, grid, "Elevation")
