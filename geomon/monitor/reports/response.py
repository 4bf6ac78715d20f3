"""What has been agreed for each level, and what the measures taken did to the movement."""

from geomon.common import formats
from geomon.common.clock import DAWN_MS, DAY_MS, to_datetime, to_ms
from geomon.common.i18n import _
from geomon.engineering.levels import Level
from geomon.monitor.alarms import wording
from geomon.monitor.readings.measures import COMPARED_DAYS, list_measures, rates_per_day
from geomon.monitor.reports.facts import Facts
from geomon.monitor.reports.model import NOTHING, Block, section, table
from geomon.monitor.verdict.values import load_values

_MOST_INSTRUMENTS = 3  # of one measure


def plan(facts: Facts) -> list[Block]:
    rows = [
        (
            Level(response.level),
            ", ".join(map(facts.name, response.structures)) or _("The whole site"),
            response.action,
            wording.duration(round(response.interval_days * DAY_MS)) if response.interval_days else NOTHING,
        )
        for response in sorted(facts.doc.response, key=lambda response: Level(response.level).rank)
    ]
    return section(_("Response plan"), table([_("Level"), _("Structure"), _("Agreed action"), _("Read every")], rows))


def effects(facts: Facts) -> list[Block]:
    """Also of the measures taken shortly before the period, since their effect shows only in it."""
    doc, span_ms, rows = facts.doc, COMPARED_DAYS * DAY_MS, []
    since = to_datetime(facts.since_ms - span_ms, doc.zone) if facts.since_ms > DAWN_MS else None
    for measure in list_measures(facts.ws, doc.key, since=since, until=facts.status.at):
        keys = [key for key in measure.instruments if key in doc.instruments][:_MOST_INSTRUMENTS]
        time_ms = to_ms(measure.time)
        values = load_values(facts.ws.tx, facts.ws.stored, dict.fromkeys(keys, time_ms - span_ms), facts.at_ms)
        for number, key in enumerate(keys):
            outputs = doc.instruments[key].outputs()
            name = measure.check if measure.check in outputs and measure.check in values[key] else "value"
            unit = formats.unit_word(f"{outputs[name].unit}/day")
            rates = (
                _("Too early to tell") if rate is None else f"{formats.number(float(f'{rate:.2g}'))}\u00a0{unit}"
                for rate in rates_per_day(values[key][name], time_ms)
            )
            said = ("", "") if number else (formats.day(measure.time), measure.note)
            rows.append((*said, f"{key}: {outputs[name].title}", *rates))
    headers = [_("Date"), _("Measure taken"), _("Instrument"), _("Rate before"), _("Rate after")]
    note = _("Each rate is that of a straight line through the readings of {count} days.", count=COMPARED_DAYS)
    return section(_("Effect of the measures"), table(headers, rows), note)
