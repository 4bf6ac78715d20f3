"""Cross-sections and a total station's round, for the report."""

from matplotlib.axes import Axes
from matplotlib.transforms import offset_copy

from geomon.common import formats
from geomon.common.clock import to_datetime
from geomon.common.i18n import _
from geomon.engineering.labels import GAP, Label
from geomon.monitor.readings import round_sketch, section_sketch
from geomon.monitor.readings.cross_section import section_lines, section_of
from geomon.monitor.readings.plan_labels import symbol_of
from geomon.monitor.readings.site_plan import plan_of
from geomon.monitor.readings.sketch import Sketch
from geomon.monitor.reports.canvas import canvas, lay_out, legend, numbers, picture, short
from geomon.monitor.reports.facts import Facts
from geomon.monitor.reports.model import Block, Paragraph, Picture, Pictures, bullets, section, table, writable
from geomon.monitor.rounds.results import site_round

FONT_PT = 5.5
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


def write(axes: Axes, label: Label, **look: object) -> None:
    right, up = label.side
    where = {"ha": ("center", "left", "right")[right], "va": ("center", "bottom", "top")[up], "in_layout": False}
    (left, end), (foot, top) = sorted(axes.get_xlim()), sorted(axes.get_ylim())
    if left <= label.x <= end and foot <= label.y <= top:
        # `annotate` would lay each text out several times.
        beside = offset_copy(axes.transData, axes.figure, right * GAP * FONT_PT, up * GAP * FONT_PT, "points")  # type: ignore[arg-type]
        options = {"transform": beside, "size": FONT_PT, "zorder": 5} | where | look
        axes.text(label.x, label.y, writable(label.text), **options)  # type: ignore[arg-type]


def _drawn(sketch: Sketch, caption: str, height_mm: float) -> Picture:
    with canvas(height_mm=height_mm) as chart:
        shares = [panel.share for panel in sketch.panels]
        every = chart.subplots(len(shares), sharex=True, squeeze=False, height_ratios=shares)[:, 0]
        for axes, panel in zip(every, sketch.panels, strict=True):
            for stroke in panel.strokes:
                look = {"lw": 0.7 * stroke.width, "ls": "--" if stroke.dashed else "-", "gid": short(stroke.name, 40)}
                if stroke.fill:
                    axes.fill(*stroke.points.T, fc=(stroke.colour, stroke.fill), ec=stroke.colour, **look)
                else:
                    marker = stroke.symbol and symbol_of(stroke.symbol).matplotlib
                    axes.plot(
                        *stroke.points.T, color=stroke.colour, marker=marker, ms=5 if marker == "*" else 3.2, **look
                    )
            axes.set(xlim=panel.corners[:, 0], ylim=panel.corners[:, 1], ylabel=panel.y_title)
            axes.set_aspect("equal" if sketch.to_scale else "auto")
            axes.grid(False)
            axes.xaxis.set_major_formatter(numbers())
            axes.yaxis.set_major_formatter(numbers())
        every[-1].set_xlabel(sketch.x_title)
        for other in every[:-1]:  # the legend is made of one panel's lines
            for line in other.lines:
                every[-1].plot([], [], gid=line.get_gid())[0].update_from(line)
        legend(chart, every[-1], 4)
        lay_out(chart)
        for axes, panel in zip(every, sketch.panels, strict=True):
            for label in panel.labels(*axes.get_window_extent().size * 72 / chart.dpi / FONT_PT):
                write(axes, label)
        return picture(chart, caption)
