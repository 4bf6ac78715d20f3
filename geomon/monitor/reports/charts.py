"""Values in time, settlement along walls, and inclinometer profiles."""

import warnings
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib import dates

from geomon.common.arrays import Floats, Ints
from geomon.common.clock import DAWN_MS, DAY_MS, to_datetime, to_ms
from geomon.common.i18n import _, language
from geomon.engineering.levels import Level
from geomon.engineering.quality import peaks
from geomon.engineering.series import EMPTY, Series
from geomon.monitor.forecast.ground.curves import Curves, stages_of
from geomon.monitor.readings import limit_lines
from geomon.monitor.readings.limit_lines import LimitLine, of_check, of_output
from geomon.monitor.readings.site_plan import along_walls
from geomon.monitor.reports.facts import MOST_POINTS, Facts
from geomon.monitor.reports.graph import HALF_MM, PALETTE, Axis, Graph, short
from geomon.monitor.reports.model import COLOURS, Picture, amount, sentence, with_unit
from geomon.monitor.reports.svg import DASHED, DOTTED, Line
from geomon.monitor.verdict.titles import check_title
from geomon.monitor.verdict.traces import feeders, structure_traces
from geomon.monitor.verdict.values import load_history
from geomon.site.instrument import Instrument, Output

_MOST_DOTS = 60  # a longer series is only a line
_SMALL_MM = 48
_SURVEYS = 4  # on one profile


def settlement(facts: Facts, structure: str | None, markers: Sequence[Instrument]) -> Picture | None:
    """The markers that moved most by name and the rest in grey, with the limit and the first one's forecast."""
    read = [i for i in markers if facts.series(i).size]
    if not any(facts.series(i).size > 1 for i in read):
        return None
    read.sort(key=lambda i: -abs(facts.series(i).value[-1]))
    graph = Graph(downwards=True)
    for marker, colour in zip(read, PALETTE, strict=False):
        graph.lines.append(_line(facts.series(marker), name=short(marker.key, 16), colour=colour))
    grey = {"name": _("Other markers"), "colour": "#bbbbbb", "width": 0.6, "dots": False, "behind": True}
    graph.lines += [_line(facts.series(marker), **grey) for marker in read[len(PALETTE) :]]
    worst = read[0].key
    if facts.prediction and worst in facts.prediction.instruments:
        read_ms = facts.series(read[0]).time_ms
        time_ms = np.linspace(read_ms[0], read_ms[-1], 120).astype(np.int64)
        if (curve_mm := Curves(facts.doc).at_mm(worst, time_ms, facts.values)) is not None:
            graph.lines.append(Line(_days(time_ms), curve_mm, f"{_('Forecast')}, {short(worst, 16)}", dashes=DOTTED))
    limits = of_check(facts.doc, structure, "settlement_max") if structure else []
    _in_time(graph, facts, Output(_("Settlement"), "mm"), 8, limits, [i.key for i in read])
    return graph.picture(f"{facts.name(structure) or _('Other markers')}: {_('Settlement')}")


def governing(facts: Facts, structure: str) -> list[Picture]:
    """The history of the check that governs a structure, unless the chart of its markers already shows it."""
    doc, name = facts.doc, facts.status.structures[structure].governing
    if name == "settlement_max":
        return []
    values = load_history(facts.ws.tx, facts.ws.stored, [i.key for i in feeders(doc, structure)], facts.at_ms)
    trace = next(
        t
        for t in structure_traces(doc, doc.structures[structure], values, since_ms=DAWN_MS, at_ms=facts.at_ms)
        if t.check == name
    )
    output = Output(sentence(check_title(name)), trace.unit)
    limits, keys = of_check(doc, structure, name), [i.key for i in doc.members[structure]]
    return _small(
        facts, facts.name(structure), trace.shown.finite(), output, limits, keys, downwards=name == "settlement_mean"
    )


def _small(
    facts: Facts,
    title: str,
    series: Series,
    output: Output,
    limits: list[LimitLine],
    keys: list[str],
    *,
    downwards: bool = False,
) -> list[Picture]:
    if series.size < 2:
        return []
    graph = Graph(HALF_MM, _SMALL_MM, downwards=downwards, lines=[_line(series, colour=PALETTE[0])])
    _in_time(graph, facts, output, 4, limits, keys)
    return [graph.picture(f"{title}: {output.title}")]


def walls(facts: Facts, structure: str) -> list[Picture]:
    drawn = []
    for wall, rows in sorted(along_walls(facts.doc, structure, facts.values).items()):
        if not rows:
            continue
        time_ms, keys, distance_m, settled_mm = map(np.array, zip(*rows, strict=True))
        names = sorted(dict(zip(distance_m.tolist(), keys.tolist(), strict=True)).items())
        along = Axis(ticks=[(at_m, short(name, 8)) for at_m, name in names[:: -(-len(names) // 8)]])
        graph = Graph(HALF_MM, _SMALL_MM, along, Axis(_("Settlement, mm")), downwards=True)
        graph.lines = _surveys(facts, time_ms, distance_m, settled_mm, dots=True)
        on_wall = wall in facts.doc.structures[structure].walls
        title = _("Wall {name}", name=wall) if on_wall else _("Settlement along the line")
        drawn.append(graph.picture(f"{facts.name(structure)}: {title}"))
    return drawn


def sensor(facts: Facts, instrument: Instrument) -> list[Picture]:
    """Its main value, any other that is past a threshold, and an inclinometer's profile."""
    state = facts.status.instruments[instrument.key]
    rules = [rule for rule in facts.doc.rules(instrument, facts.at_ms) if rule.check in state.checks]
    outputs = {"rate": Output(_("Rate"), f"{state.unit}/day"), **instrument.outputs()}
    limited = [rule.output for rule in rules if rule.output != "rate" or state.checks[rule.check].level != Level.OK]
    raised = [rule.output for rule in rules if state.checks[rule.check].level.rank >= Level.WATCH.rank]
    title = " ".join(filter(None, [instrument.key, instrument.name and f"({instrument.name})"]))
    drawn = []
    for name in dict.fromkeys([*(limited[:1] or ["value"]), *raised]):
        if name in outputs:
            limits = [line for line in of_output(facts.doc, instrument, name) if name != "rate" or line.value > 0]
            drawn += _small(
                facts,
                title,
                facts.sensors[instrument.key].get(name, EMPTY),
                outputs[name],
                limits,
                [instrument.key],
                downwards=instrument.kind == "benchmark",
            )
    return drawn + (_profile(facts, instrument.key, title) if instrument.kind == "inclinometer" and drawn else [])


def _profile(facts: Facts, key: str, title: str) -> list[Picture]:
    from geomon.monitor.readings.profiles import profiles  # it loads pandas, which a report otherwise spares

    frame = profiles(facts.ws, facts.doc.key, key, until=facts.status.at)
    if frame.empty:
        return []
    axis = frame["axis"].iloc[int(frame["cumulative_mm"].abs().fillna(0).argmax())]
    graph = Graph(HALF_MM, _SMALL_MM, Axis(_("Cumulative, mm")), Axis(_("Depth, m")), downwards=True)
    frame = frame[frame["axis"] == axis]
    time_ms = np.array([to_ms(moment) for moment in frame["time"]])
    graph.lines = _surveys(facts, time_ms, frame["cumulative_mm"].to_numpy(), frame["depth_m"].to_numpy(), dots=False)
    return [graph.picture(f"{title}: {_('Displacement along {axis}', axis=str(axis).upper())}")]


def _surveys(facts: Facts, time_ms: Ints, x: Floats, y: Floats, *, dots: bool) -> list[Line]:
    """A few surveys, evenly chosen: the newest is the darkest."""
    every_ms = np.unique(time_ms)
    chosen_ms = every_ms[np.unique(np.linspace(len(every_ms) - 1, 0, _SURVEYS).round().astype(int))].tolist()
    shades = ("#c3d5ea", "#8fb2d9", "#5588c2", "#123f73")[-len(chosen_ms) :]
    return [
        Line(x[time_ms == ms], y[time_ms == ms], facts.day(ms), shade, dots=dots)
        for ms, shade in zip(chosen_ms, shades, strict=True)
    ]


def _days(time_ms: Ints) -> Floats:
    return time_ms / DAY_MS


def _line(series: Series, **look: Any) -> Line:
    series = peaks(series.finite(), MOST_POINTS)
    return Line(_days(series.time_ms), series.value, **{"dots": series.size <= _MOST_DOTS, **look})


def _thresholds(facts: Facts, limits: list[LimitLine], unit: str, first: float, last: float) -> Iterator[Line]:
    """As steps over the days shown, each named by where it stands last."""
    period = (to_datetime(ms, facts.doc.zone) for ms in (int(first * DAY_MS), min(int(last * DAY_MS), facts.at_ms)))
    for steps in limit_lines.drawn(limits, *period):
        level, value = steps[-1].level, steps[-1].value
        word, colour = (_("Design value"), "black") if level == Level.OK else (level.word, COLOURS[level])
        days = [*(max(to_ms(step.since) / DAY_MS, first) if step.since else first for step in steps), last]
        corners = np.repeat(days, 2)[1:-1], np.repeat(np.array([step.value for step in steps], float), 2)
        dashes = {Level.ALARM: "", Level.OK: DOTTED}.get(level, DASHED)
        yield Line(*corners, f"{word} {amount(value, unit, exact=True)}", colour, 0.9, dashes)


def _in_time(graph: Graph, facts: Facts, output: Output, ticks: int, limits: list[LimitLine], keys: list[str]) -> None:
    """Dates along the bottom, the limits, the stages and the measures on these instruments, and the period shaded."""
    days = np.concatenate([np.asarray(line.x) for line in graph.lines])
    first, newest = float(days.min()), float(days.max())
    last = min(facts.at_ms / DAY_MS, newest + (newest - first) / 4)  # a long silence must not squeeze the readings
    span = max(last - first, 1 / 24)
    ends = first - 0.02 * span, first + 1.02 * span
    graph.lines += _thresholds(facts, limits, output.unit, *ends)
    if taken := [to_ms(m.time) / DAY_MS for m in facts.measures if set(m.instruments) & set(keys)]:
        graph.events[_("Measures taken")] = taken
    graph.rules = [
        stage.start_ms / DAY_MS for stage in stages_of(facts.doc) if ends[0] < stage.start_ms / DAY_MS < ends[1]
    ]
    if facts.since_ms > DAWN_MS:
        graph.shaded = facts.since_ms / DAY_MS, facts.at_ms / DAY_MS
    zone = facts.doc.zone
    locator = dates.AutoDateLocator(zone, 2, ticks, interval_multiples=False)  # type: ignore[no-untyped-call]
    pattern = ("%Y-%m-%d" if language() == "en" else "%d.%m.%Y") + ("\n%H:%M" if span < 4 else "")
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # where no step suits, it takes the nearest
        marked = locator.tick_values(*(to_datetime(int(day * DAY_MS), zone) for day in ends))  # type: ignore[no-untyped-call]
    graph.x = Axis("", ends, [(day, to_datetime(round(day * DAY_MS), zone).strftime(pattern)) for day in marked])
    graph.y = Axis(short(with_unit(output.title, output.unit), 60))
