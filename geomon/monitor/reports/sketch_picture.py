"""Cross-sections and a total station's round, for the report."""

from functools import partial

from geomon.common import formats
from geomon.common.clock import to_datetime
from geomon.common.i18n import _
from geomon.monitor.readings import round_sketch, section_sketch
from geomon.monitor.readings.cross_section import section_lines, section_of
from geomon.monitor.readings.plan_labels import symbol_of
from geomon.monitor.readings.site_plan import plan_of
from geomon.monitor.readings.sketch import Panel, Sketch, Stroke
from geomon.monitor.reports.facts import Facts
from geomon.monitor.reports.graph import Axis, Graph, Labelled, short, stacked
from geomon.monitor.reports.model import Block, Paragraph, Picture, Pictures, bullets, section, table
from geomon.monitor.reports.svg import DASHED, Line
from geomon.monitor.rounds.results import site_round

_MOST_SECTIONS = 8


def cross_sections(facts: Facts) -> list[Block]:
    blocks: list[Block] = []
    for name, ends in list(section_lines(facts.doc).items())[:_MOST_SECTIONS]:
        found = section_of(facts.ws, facts.doc, plan_of(facts.doc, facts.status), ends)
        caption = _("Section {name} on {time}", name=name, time=facts.day(facts.at_ms))
        blocks.append(Pictures([_drawn(section_sketch.sketch_of(found), " ".join([caption + ".", *found.notes]), 125)]))
    return section(_("Cross-sections"), blocks)


def last_round(facts: Facts) -> list[Block]:
    found = site_round(facts.ws, facts.doc.key, to_datetime(facts.at_ms, facts.doc.zone))
    if not (found and found.time):
        return []
    caption = _("The round of {time}", time=formats.instant(found.time)) + "."
    drawn = [Pictures([_drawn(round_sketch.sketch_of(found, 1.9), caption, 100)])] if found.points else []
    blocks = [*drawn, Paragraph(found.summary), *bullets(found.warnings)]
    return section(
        _("Total station"), [*blocks, *table(*found.residual_table()), *table(*found.point_table())], minor=True
    )


def _drawn(sketch: Sketch, caption: str, height_mm: float) -> Picture:
    graphs, whole = [], sum(panel.share for panel in sketch.panels)
    for panel in sketch.panels:
        (left, foot), (right, top) = panel.corners.tolist()
        x, y = Axis(sketch.x_title, (left, right)), Axis(panel.y_title, (min(foot, top), max(foot, top)))
        graph = Graph(height_mm=height_mm * panel.share / whole, x=x, y=y, downwards=top < foot, grid=False)
        graph.lines, graph.labels = list(map(_line, panel.strokes)), partial(_labels, panel)
        graph.to_scale = sketch.to_scale
        graphs.append(graph)
    return stacked(graphs, caption)


def _line(stroke: Stroke) -> Line:
    return Line(
        stroke.points[:, 0],
        stroke.points[:, 1],
        short(stroke.name, 40),
        stroke.colour,
        0.7 * stroke.width,
        DASHED if stroke.dashed else "",
        fill=f"{stroke.colour}{round(255 * stroke.fill):02x}" if stroke.fill else None,
        symbol=stroke.symbol and symbol_of(stroke.symbol),
    )


def _labels(panel: Panel, width_em: float, height_em: float) -> Labelled:
    return [(label, "") for label in panel.labels(width_em, height_em)]
