"""The readings as tables and charts."""

from geomon.common import formats, progress
from geomon.common.clock import DAWN_MS, to_datetime
from geomon.common.i18n import _
from geomon.monitor.readings.exclusions import described
from geomon.monitor.reports import charts
from geomon.monitor.reports.facts import Facts
from geomon.monitor.reports.model import (
    NOTHING,
    Block,
    Paragraph,
    Pictures,
    abreast,
    amount,
    figure,
    section,
    table,
    with_unit,
)
from geomon.monitor.verdict.quality import flag_title
from geomon.monitor.verdict.raw_stretch import Reach, Reader
from geomon.site.instrument import Instrument
from geomon.store import exclusions

MOST_CHARTED = 24  # structures, and sensors, the worst first; the tables hold them all
MOST_WALLS = 12
_SYMBOLS = {"elevation": "H", "easting": "x", "northing": "y"}


def settlements(facts: Facts) -> list[Block]:
    """Each structure's chart, walls and markers."""
    blocks: list[Block] = []
    walls = 0
    for number, (structure, markers) in enumerate(facts.markers.items()):
        progress.report(_("Settlement"), number / len(facts.markers))
        own: list[Block] = []
        if number < MOST_CHARTED and (chart := charts.settlement(facts, structure, markers)):
            along = charts.walls(facts, structure) if structure and walls < MOST_WALLS else []
            along = along[: MOST_WALLS - walls]
            governing = charts.governing(facts, structure) if structure else []
            own, walls = [Pictures([chart]), *abreast([*governing, *along])], walls + len(along)
        title = facts.name(structure) or _("Other markers")
        blocks += section(title, [*own, *_marker_table(facts, markers)], minor=True)
    notes = [
        _(
            "Settlement is positive downwards. The change counts from the last reading before the report's period, "
            "or from the first reading. The rate is that since the previous survey."
        )
    ]
    notes += [_("The charts shade the report's period.")] if facts.since_ms > DAWN_MS else []
    notes += [_("Grey marks are the stages of construction.")] if facts.doc.stages else []
    return section(_("Settlement"), blocks, " ".join([*notes, *_cut_short(len(facts.markers))]))


def _cut_short(count: int) -> list[str]:
    return [_("Only the worst {count} have charts.", count=MOST_CHARTED)] if count > MOST_CHARTED else []


def _marker_table(facts: Facts, markers: list[Instrument]) -> list[Block]:
    forecasts = facts.prediction.instruments if facts.prediction else {}
    rows = []
    for marker in markers:
        state, forecast = facts.status.instruments[marker.key], forecasts.get(marker.key)
        rate = state.change / state.change_days if state.change is not None and state.change_days else None
        rows.append(
            (
                marker.key,
                formats.day(state.time) if state.time else NOTHING,
                figure(state.value),
                figure(facts.change(facts.series(marker)) if facts.since_ms > DAWN_MS else None, signed=True),
                figure(rate, 2),
                figure(forecast.expected_mm if forecast else None),
                state.level,
                _remarks(facts, marker),
            )
        )
    headers = [_("Marker"), _("Last reading"), _("Settlement, mm"), with_unit(_("Change"), "mm")]
    headers += [with_unit(_("Rate"), "mm/day"), with_unit(_("Expected so far"), "mm"), _("Level"), _("Note")]
    return table(headers, rows)


def _remarks(facts: Facts, instrument: Instrument) -> str:
    state = facts.status.instruments[instrument.key]
    remarks = [_("Late")] * state.overdue + [flag_title(flag) for flag in state.flags]
    if successor := facts.doc.successors.get(instrument.key):
        remarks.append(_("Replaced by {key}", key=successor))
    elif not state.in_use:
        remarks.append(_("Retired"))
    return "; ".join(remarks)


def sensors(facts: Facts) -> list[Block]:
    states = facts.status.instruments
    others = [i for i in facts.doc.instrument if not i.settles and (states[i.key].time or i.expects_readings)]
    others.sort(key=lambda i: (-states[i.key].level.rank, not states[i.key].checks))
    rows = []
    for instrument in others:
        state, series = states[instrument.key], facts.series(instrument)
        within = series.between(facts.since_ms, facts.at_ms).value
        low, high = (within.min(), within.max()) if len(within) else (None, None)
        rows.append(
            (
                instrument.key,
                with_unit(instrument.outputs()["value"].title, state.unit),
                formats.day(state.time) if state.time else NOTHING,
                _bare(state.value, state.unit),
                _bare(facts.change(series), state.unit, signed=True),
                _bare(low, state.unit),
                _bare(high, state.unit),
                _remarks(facts, instrument),
            )
        )
    read, pictures = (
        [i for i in others if len(set(facts.series(i).value)) > 1 or (states[i.key].checks and states[i.key].time)],
        [],
    )
    for number, instrument in enumerate(read[:MOST_CHARTED]):
        progress.report(_("Instruments"), number / min(len(read), MOST_CHARTED))
        pictures += charts.sensor(facts, instrument)
    headers = [_("Instrument"), _("Quantity"), _("Last reading"), _("Value"), _("Change"), _("Lowest"), _("Highest")]
    blocks = [*table([*headers, _("Note")], rows), *abreast(pictures)]
    note = _("The change, the lowest and the highest value are those of the report's period.")
    return section(_("Other instruments"), blocks, " ".join([note, *_cut_short(len(read))]))


def _bare(value: float | None, unit: str, *, signed: bool = False) -> str:
    return figure(value, {"mm": 1, "m": 3}.get(unit), signed=signed)


def excluded(facts: Facts) -> list[Block]:
    """Readings set aside are left out of every figure, so the reader is told of them."""
    found = [
        described(row, facts.doc.zone)
        for row in exclusions.history(facts.ws.tx, facts.ws.stored.id)
        if not row.restored_ms and row.since_ms <= facts.at_ms and row.until_ms >= facts.since_ms
    ]
    rows = [(x.instrument, formats.instant(x.since), formats.instant(x.until), x.reason, x.author) for x in found]
    return section(_("Excluded readings"), table([_("Instrument"), _("From"), _("To"), _("Reason"), _("Author")], rows))


def zero(facts: Facts) -> list[Block]:
    """Where each instrument stands, and the reading that its changes count from."""
    rows, zone = [], facts.doc.zone
    for instrument in facts.doc.instrument:
        zero_ms = instrument.zero_ms(zone)
        series = facts.series(instrument)
        found = _raw_zero(facts, instrument, DAWN_MS if zero_ms is None else zero_ms)
        if found is None and series.size and zero_ms is None:
            found = int(series.time_ms[0]), amount(float(series.value[0]), instrument.outputs()["value"].unit)
        when, reading = (formats.day(to_datetime(found[0], zone)), found[1]) if found else (NOTHING, _("No data"))
        if not found and instrument.kind == "benchmark" and instrument.elevation_m is not None:
            reading = _exactly(instrument.elevation_m, "m")
        place = figure(instrument.x_m, 2), figure(instrument.y_m, 2)
        rows.append((instrument.key, _(instrument.title), facts.name(instrument.structure), *place, when, reading))
    headers = [_("Point"), _("Instrument"), _("Structure"), with_unit("x", "m"), with_unit("y", "m"), _("Date")]
    return section(_("Zero readings"), table([*headers, _("Reading")], rows) or [Paragraph(_("No readings yet."))])


def _raw_zero(facts: Facts, instrument: Instrument, zero_ms: int) -> tuple[int, str] | None:
    """As it was read: its first quantity, such as a marker's elevation, or a prism's three coordinates."""
    reader = Reader(facts.ws.tx, facts.ws.stored, [instrument.key], facts.at_ms)
    channels = reader.read({instrument.key: Reach(DAWN_MS, 1, 0)}, {})[instrument.key].channels
    firsts = {
        name: (int(series.time_ms[0]), _exactly(series.value[0], channels[name][1]))
        for name in instrument.inputs()
        if name in channels and name not in instrument.auxiliary
        if (series := channels[name][0].between(zero_ms, facts.at_ms)).size
    }
    if not firsts:
        return None
    time_ms = min(first_ms for first_ms, _text in firsts.values())
    texts = {name: text for name, (first_ms, text) in firsts.items() if first_ms == time_ms}
    named = [f"{_SYMBOLS[name]}\u00a0=\u00a0{text}" if name in _SYMBOLS else text for name, text in texts.items()]
    return time_ms, "; ".join(named[:3] if len(texts) > 1 else texts.values())


def _exactly(value: float, unit: str) -> str:
    decimals = 4 if unit == "m" else len(f"{value:.6f}".rstrip("0").partition(".")[2])
    return f"{formats.number(value, decimals)}\u00a0{formats.unit_word(unit)}".strip()
