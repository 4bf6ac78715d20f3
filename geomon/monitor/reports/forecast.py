"""The forecast, the readings against it, and whether they have stabilised."""

from geomon.common import formats, progress
from geomon.common.i18n import _
from geomon.engineering import outlook
from geomon.monitor.alarms import early
from geomon.monitor.forecast.ground.tables import tables_of
from geomon.monitor.forecast.trend.extrapolate import all_of, limit_dates, stabilised
from geomon.monitor.forecast.trend.subjects import (
    FEWEST_READINGS,
    SEASONS_MS,
    has_a_trend,
    instruments_of,
    subject_of,
)
from geomon.monitor.forecast.trend.summary import stabilised_word
from geomon.monitor.reports.facts import Facts
from geomon.monitor.reports.model import NOTHING, Block, amount, bullets, section, sentence, table
from geomon.monitor.verdict.titles import check_title
from geomon.monitor.verdict.traces import feeders
from geomon.monitor.verdict.values import load_history, load_values
from geomon.site.instrument import Instrument, Values
from geomon.site.staging import step_at


def expected(facts: Facts) -> list[Block]:
    """What the works should do, for the programme."""
    blocks = [block for name in ("zones", "tunnels", "checks", "footings") for block in _predicted(facts, name)]
    return section(_("Forecast"), [*bullets(facts.forecast_warnings), *blocks])


def compared(facts: Facts) -> list[Block]:
    """Each check as measured, as forecast, and where its trend leads."""
    doc, found, rows = facts.doc, facts.prediction, []
    for number, (key, state) in enumerate(facts.status.structures.items()):
        progress.report(_("Forecast"), number / len(doc.structure))
        others = [i.key for i in feeders(doc, key) if i.key not in facts.values]
        values = load_history(facts.ws.tx, facts.ws.stored, others, facts.at_ms) if others else {}
        dates = limit_dates(doc, key, values | facts.values, facts.at_ms, facts.parameters_of)
        final = found.structures[key].checks if found else {}
        own = [
            (
                sentence(check_title(name, doc, key)),
                amount(check.value, check.unit),
                amount(final[name].value if name in final else None, check.unit),
                amount(check.limit, check.unit, exact=True),
                formats.day(day) if (day := dates[name].date) else NOTHING,
            )
            for name, check in state.checks.items()
            if check.value is not None or (name in final and final[name].value is not None)
        ]
        rows += [("" if n else state.name, *row) for n, row in enumerate(own)]
    headers = [_("Structure"), _("Check"), _("Measured"), _("Final forecast"), _("Limit"), _("Trend reaches the limit")]
    blocks = [
        *table(headers, rows),
        *bullets(facts.forecast_warnings),
        *_predicted(facts, "walls"),
        *_predicted(facts, "tunnels"),
        *_designed(facts),
    ]
    note = _(
        "The forecast is the designer's, or is computed from the ground and the works. A date is when the limit was "
        "passed, or when the trend of the readings would reach it."
    )
    return section(_("Comparison with the forecast"), blocks, note if rows else "")


def _designed(facts: Facts) -> list[Block]:
    """The instruments that have design values of their own, each against the one in force."""
    rows = []
    for instrument in (i for i in facts.in_use if not i.settles):
        state, outputs = facts.status.instruments[instrument.key], instrument.outputs()
        for name, steps in facts.doc.design_steps(instrument).items():
            (title, unit), (from_ms, design) = outputs[name], step_at(steps, facts.at_ms)
            value = state.value if name == "value" else state.outputs[name].value if name in state.outputs else None
            if from_ms <= facts.at_ms:
                rows.append((instrument.key, title, amount(value, unit), amount(design, unit, exact=True)))
    return table([_("Instrument"), _("Quantity"), _("Measured"), _("Design value")], rows)


def beyond(facts: Facts) -> list[str]:
    """What has gone beyond its forecast or its design value, by the rule that opens a warning."""
    doc, names = facts.doc, []
    subjects = [("structure", key) for key in facts.status.structures if any(i.settles for i in doc.members[key])]
    subjects += [subject_of(i) for i in facts.in_use if i.design_values() and not (i.settles and i.structure)]
    for kind, key in subjects:
        others = [i.key for i in instruments_of(doc, (kind, key)) if i.key not in facts.values]
        values = _recent(facts, others) | facts.values
        if found := early.signs_of(
            doc, (kind, key), values, facts.at_ms, only=["forecast"], of=facts.parameters_of
        ).get("forecast"):
            names.append(f"{facts.name(key)} ({found.parameter.instruments[0]})" if kind == "structure" else key)
    return names


def _recent(facts: Facts, keys: list[str]) -> dict[str, Values]:
    since_ms = dict.fromkeys(keys, facts.at_ms - SEASONS_MS)
    return load_values(facts.ws.tx, facts.ws.stored, since_ms, facts.at_ms, lead=FEWEST_READINGS) if keys else {}


def stabilised_instruments(facts: Facts) -> dict[str, bool | None]:
    """Whether each instrument in use has stabilised. Peaks of vibration, and what only serves others, have no say."""
    if "stabilised" not in facts.worked_out:
        watched = [i for i in facts.in_use if has_a_trend(facts.doc, i)]
        facts.worked_out["stabilised"] = {i.key: _stabilised(facts, i) for i in watched}
    answers: dict[str, bool | None] = facts.worked_out["stabilised"]
    return answers


def _stabilised(facts: Facts, instrument: Instrument) -> bool | None:
    values = facts.values if instrument.settles else _recent(facts, [instrument.key])
    found = all_of(
        {stabilised(facts.doc, parameter) for parameter in facts.parameters_of(facts.doc, instrument, values)}
    )
    # One that is no longer read may have moved since.
    return None if found and facts.status.instruments[instrument.key].overdue else found


def _by_structure(facts: Facts) -> dict[str | None, dict[str, bool | None]]:
    groups: dict[str | None, dict[str, bool | None]] = {key: {} for key in facts.status.structures}
    for key, answer in stabilised_instruments(facts).items():
        groups.setdefault(facts.doc.instruments[key].structure, {})[key] = answer
    return groups


def stabilisation_lines(facts: Facts) -> list[str]:
    """The final report's claim. A structure without markers shows nothing, so it stands in the claim's way."""
    answers = {key: all_of(set(markers.values())) for key, markers in _by_structure(facts).items()}
    ahead = [stage.title for stage in facts.doc.stages if (stage.end or stage.date) > facts.today]
    lines = [_("Stages not yet finished: {names}.", names=formats.listing(ahead))] if ahead else []
    if all_of(set(answers.values())) and not ahead:
        return [_("The readings of every instrument in use have stabilised.")]
    for answer, text in ((False, _("Still moving: {names}.")), (None, _("Too few recent readings to tell: {names}."))):
        if names := [facts.name(key) or _("Other instruments") for key, found in answers.items() if found is answer]:
            lines.append(text.format(names=formats.listing(names)))
    return [" ".join([_("Stabilisation is not confirmed."), *lines])]


def stabilisation(facts: Facts) -> list[Block]:
    settings = facts.doc.site
    rows = [
        (
            facts.name(key) or _("Other instruments"),
            stabilised_word(all_of(set(markers.values()))) if markers else _("With no markers"),
            *(formats.listing([k for k, found in markers.items() if found is answer], 30) for answer in (False, None)),
        )
        for key, markers in _by_structure(facts).items()
    ]
    if settings.stabilised_mm_per_day:
        rule = _(
            "A marker has stabilised when it moved by no more than {rate} in each of its last two intervals.",
            rate=amount(settings.stabilised_mm_per_day, "mm/day", exact=True),
        )
    else:
        rule = _(
            "A marker has stabilised when three or more readings over the last {days} days show no movement beyond "
            "{accuracy}.",
            days=outlook.STABLE_DAYS,
            accuracy=amount(settings.survey_accuracy_mm, "mm", exact=True),
        )
    if not all(facts.doc.instruments[key].settles for key in stabilised_instruments(facts)):
        rule += " " + _(
            "Any other instrument is held to its own accuracy, without the share of temperature and season."
        )
    blocks = table([_("Structure"), _("Stabilised"), _("Still moving"), _("Too early to tell")], rows)
    return section(_("Stabilisation"), blocks, rule)


def _predicted(facts: Facts, name: str) -> list[Block]:
    found = facts.prediction
    if not found or not (part := tables_of(found).get(name)):
        return []
    if name == "checks" and not (found.instruments or found.footings):
        return []
    return section(part.title, table(part.headers, part.rows), minor=True)
