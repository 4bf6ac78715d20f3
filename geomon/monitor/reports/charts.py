"""Values in time, settlement along walls, and inclinometer profiles."""

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes

from geomon.common import formats
from geomon.common.arrays import Floats, Ints
from geomon.common.clock import DAWN_MS, DAY_MS, to_datetime, to_ms
from geomon.common.i18n import _, language
from geomon.engineering.levels import Level
from geomon.engineering.quality import peaks
from geomon.engineering.series import EMPTY, Series
from geomon.monitor.forecast.ground.curves import Curves, stages_of
from geomon.monitor.readings import limit_lines
from geomon.monitor.readings.limit_lines import LimitLine, of_check, of_output
from geomon.monitor.readings.profiles import profiles
from geomon.monitor.readings.site_plan import wall_profiles
from geomon.monitor.reports.canvas import HALF_MM, PALETTE, canvas, legend, numbers, picture, short
from geomon.monitor.reports.facts import MOST_POINTS, Facts
from geomon.monitor.reports.model import COLOURS, Picture, amount, sentence, with_unit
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
    with canvas() as chart:
        axes = chart.subplots()
        for marker, colour in zip(read, PALETTE, strict=False):
            _line(axes, facts.series(marker), color=colour, gid=short(marker.key, 16))
        for marker in read[len(PALETTE) :]:
            _line(axes, facts.series(marker), color="#bbbbbb", lw=0.6, marker="", zorder=1, gid=_("Other markers"))
        worst = read[0].key
        if facts.prediction and worst in facts.prediction.instruments:
            time_ms = np.linspace(facts.series(read[0]).time_ms[0], facts.series(read[0]).time_ms[-1], 120).astype(
                np.int64
            )
            if (curve_mm := Curves(facts.doc).at_mm(worst, time_ms, facts.values)) is not None:
                name = f"{_('Forecast')}, {short(worst, 16)}"
                axes.plot(_days(time_ms), curve_mm, color="black", ls=":", gid=name)
        limits = of_check(facts.doc, structure, "settlement_max") if structure else []
        _in_time(axes, facts, Output(_("Settlement"), "mm"), 8, limits, [i.key for i in read])
        axes.invert_yaxis()
        legend(chart, axes, 6)
        return picture(chart, f"{facts.name(structure) or _('Other markers')}: {_('Settlement')}")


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
    with canvas(HALF_MM, _SMALL_MM) as chart:
        axes = chart.subplots()
        _line(axes, series, color=PALETTE[0])
        _in_time(axes, facts, output, 4, limits, keys)
        axes.yaxis.set_inverted(downwards)
        legend(chart, axes, 2)
        return [picture(chart, f"{title}: {output.title}")]


def walls(facts: Facts, structure: str) -> list[Picture]:
    drawn = []
    for wall, frame in wall_profiles(facts.ws, facts.doc.key, structure, until=facts.status.at).groupby("wall"):
        with canvas(HALF_MM, _SMALL_MM) as chart:
            axes = chart.subplots()
            for moment, look in _some(frame["time"].unique()):
                survey = frame[frame["time"] == moment]
                axes.plot(survey["distance_m"], survey["value"], marker="o", **look)
            names = frame.groupby("distance_m")["instrument"].last()
            names = names.iloc[:: -(-len(names) // 8)]
            axes.set_xticks(names.index, [short(name, 8) for name in names])
            axes.set_ylabel(_("Settlement, mm"))
            axes.yaxis.set_major_formatter(numbers())
            axes.invert_yaxis()
            legend(chart, axes, 2)
            on_wall = wall in facts.doc.structures[structure].walls
            along = _("Wall {name}", name=wall) if on_wall else _("Settlement along the line")
            drawn.append(picture(chart, f"{facts.name(structure)}: {along}"))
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
    frame = profiles(facts.ws, facts.doc.key, key, until=facts.status.at)
    if frame.empty:
        return []
    axis = frame["axis"].iloc[int(frame["cumulative_mm"].abs().fillna(0).argmax())]
    frame = frame[frame["axis"] == axis]
    with canvas(HALF_MM, _SMALL_MM) as chart:
        axes = chart.subplots()
        for moment, look in _some(frame["time"].unique()):
            survey = frame[frame["time"] == moment]
            axes.plot(survey["cumulative_mm"], survey["depth_m"], **look)
        axes.set(xlabel=_("Cumulative, mm"), ylabel=_("Depth, m"))
        axes.xaxis.set_major_formatter(numbers())
        axes.yaxis.set_major_formatter(numbers())
        axes.invert_yaxis()
        legend(chart, axes, 2)
        return [picture(chart, f"{title}: {_('Displacement along {axis}', axis=str(axis).upper())}")]


def _some(moments: Any) -> list[tuple[Any, dict[str, Any]]]:
    """A few surveys, evenly chosen, each with its line's look: the newest is the darkest."""
    ordered = sorted(moments)
    chosen = np.unique(np.linspace(len(ordered) - 1, 0, _SURVEYS).round().astype(int))
    shades = ("#c3d5ea", "#8fb2d9", "#5588c2", "#123f73")[-len(chosen) :]
    return [
        (ordered[index], {"color": shade, "gid": formats.day(ordered[index])})
        for index, shade in zip(chosen, shades, strict=True)
    ]


def _days(time_ms: Ints) -> Floats:
    return time_ms / DAY_MS


def _line(axes: Axes, series: Series, **look: Any) -> None:
    series = peaks(series.finite(), MOST_POINTS)
    look.setdefault("marker", "o" if series.size <= _MOST_DOTS else "")
    axes.plot(_days(series.time_ms), series.value, **look)


def _thresholds(axes: Axes, facts: Facts, limits: list[LimitLine], unit: str) -> None:
    """As steps over the period shown, each named by where it stands last."""
    first, last = axes.get_xlim()
    period = (to_datetime(ms, facts.doc.zone) for ms in (int(first * DAY_MS), min(int(last * DAY_MS), facts.at_ms)))
    for steps in limit_lines.drawn(limits, *period):
        level, value = steps[-1].level, steps[-1].value
        word, colour = (_("Design value"), "black") if level == Level.OK else (level.word, COLOURS[level])
        days = [*(max(to_ms(step.since) / DAY_MS, first) if step.since else first for step in steps), last]
        look = {"color": colour, "ls": {Level.ALARM: "-", Level.OK: ":"}.get(level, "--"), "lw": 0.9}
        name = f"{word} {amount(value, unit, exact=True)}"
        axes.step(days, [*(step.value for step in steps), value], where="post", gid=name, **look)  # type: ignore[arg-type]


def _in_time(axes: Axes, facts: Facts, output: Output, ticks: int, limits: list[LimitLine], keys: list[str]) -> None:
    """Dates along the bottom, the limits, the stages and the measures on these instruments, and the period shaded."""
    first, newest = axes.dataLim.intervalx
    last = min(facts.at_ms / DAY_MS, newest + (newest - first) / 4)  # a long silence must not squeeze the readings
    span = max(last - first, 1 / 24)
    axes.set_xlim(first - 0.02 * span, last + 0.02 * span)
    _thresholds(axes, facts, limits, output.unit)
    if taken := [to_ms(m.time) / DAY_MS for m in facts.measures if set(m.instruments) & set(keys)]:
        top = axes.get_xaxis_transform()
        axes.plot(taken, [0.96] * len(taken), "D", color="black", ms=3, transform=top, gid=_("Measures taken"))
    for stage in stages_of(facts.doc):
        axes.axvline(stage.start_ms / DAY_MS, color="#999999", lw=0.6, ls="-.", zorder=1)
    if facts.since_ms > DAWN_MS:
        axes.axvspan(facts.since_ms / DAY_MS, facts.at_ms / DAY_MS, color="#1f5fa8", alpha=0.08, lw=0)
    zone = facts.doc.zone
    locator = dates.AutoDateLocator(zone, 2, ticks, interval_multiples=False)  # type: ignore[no-untyped-call]
    pattern = ("%Y-%m-%d" if language() == "en" else "%d.%m.%Y") + ("\n%H:%M" if span < 4 else "")
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(dates.DateFormatter(pattern, zone))  # type: ignore[no-untyped-call]
    axes.yaxis.set_major_formatter(numbers())
    axes.set_ylabel(textwrap.fill(short(with_unit(output.title, output.unit), 60), 24))
