"""The forecast, the readings against it, and whether they have stabilised."""

from geomon.common import formats, progress
from geomon.common.i18n import _
from geomon.engineering import outlook
from geomon.monitor.alarms import early
from geomon.monitor.forecast.ground.tables import tables_of
from geomon.monitor.forecast.trend.approaches import Record, markers_in_use
from geomon.monitor.forecast.trend.extrapolate import stabilised_word, structure_outlook
from geomon.monitor.reports.facts import Facts
from geomon.monitor.reports.model import NOTHING, Block, amount, bullets, section, sentence, table
from geomon.monitor.verdict.titles import check_title
from geomon.site.instrument import Instrument


def expected(facts: Facts) -> list[Block]:
    """What the works should do, for the programme."""
    blocks = [block for name in ("zones", "checks", "footings") for block in _predicted(facts, name)]
    return section(_("Forecast"), [*bullets(facts.forecast_warnings), *blocks])


def compared(facts: Facts) -> list[Block]:
    """Each check as measured, as forecast, and where its trend leads."""
    doc, found, rows = facts.doc, facts.prediction, []
    for number, (key, state) in enumerate(facts.status.structures.items()):
        progress.report(_("Forecast"), number / len(doc.structure))
        dates = structure_outlook(facts.ws, doc.key, key, facts.status.at).limits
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
    blocks = [*table(headers, rows), *bullets(facts.forecast_warnings), *_predicted(facts, "walls")]
    note = _(
        "The forecast is the designer's, or is computed from the ground and the works. A date is when the limit was "
        "passed, or when the trend of the readings would reach it."
    )
    return section(_("Comparison with the forecast"), blocks, note if rows else "")


def beyond(facts: Facts) -> list[str]:
    """The structures that have settled more than their forecast allows, by the rule that opens an alarm."""
    doc, names = facts.doc, []
    for key in facts.status.structures if facts.prediction else ():
        markers = markers_in_use(doc, key, facts.values, facts.at_ms)
        if found := early.beyond_forecast(doc, key, markers, facts.values, held=False):
            names.append(f"{facts.name(key)} ({found.instruments[0]})")
    return names


def stabilised_markers(facts: Facts) -> dict[str, bool | None]:
    """Whether each marker in use has stabilised."""
    return {i.key: _stabilised(facts, i) for i in facts.in_use if i.settles}


def _stabilised(facts: Facts, marker: Instrument) -> bool | None:
    record, settings = Record.of(facts.series(marker)), facts.doc.site
    found = outlook.stabilised(record.days, record.value, settings.survey_accuracy_mm, settings.stabilised_mm_per_day)
    # A marker that is no longer read may have moved since.
    return None if found and facts.status.instruments[marker.key].overdue else found


def _all(answers: set[bool | None]) -> bool | None:
    return False if False in answers else True if answers == {True} else None


def _by_structure(facts: Facts) -> dict[str | None, dict[str, bool | None]]:
    groups: dict[str | None, dict[str, bool | None]] = {key: {} for key in facts.status.structures}
    for key, answer in stabilised_markers(facts).items():
        groups.setdefault(facts.doc.instruments[key].structure, {})[key] = answer
    return groups


def stabilisation_lines(facts: Facts) -> list[str]:
    """The final report's claim. A structure without markers shows nothing, so it stands in the claim's way."""
    answers = {key: _all(set(markers.values())) for key, markers in _by_structure(facts).items()}
    ahead = [stage.title for stage in facts.doc.stages if (stage.end or stage.date) > facts.today]
    lines = [_("Stages not yet finished: {names}.", names=formats.listing(ahead))] if ahead else []
    if _all(set(answers.values())) and not ahead:
        return [_("Settlement has stabilised at every marker in use.")]
    for answer, text in ((False, _("Still moving: {names}.")), (None, _("Too few recent readings to tell: {names}."))):
        if names := [facts.name(key) or _("Other markers") for key, found in answers.items() if found is answer]:
            lines.append(text.format(names=formats.listing(names)))
    return [" ".join([_("Stabilisation is not confirmed."), *lines])]


def stabilisation(facts: Facts) -> list[Block]:
    settings = facts.doc.site
    rows = [
        (
            facts.name(key) or _("Other markers"),
            stabilised_word(_all(set(markers.values()))) if markers else _("With no markers"),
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
    blocks = table([_("Structure"), _("Stabilised"), _("Still moving"), _("Too early to tell")], rows)
    return section(_("Stabilisation"), blocks, rule)


def _predicted(facts: Facts, name: str) -> list[Block]:
    found = facts.prediction
    if not found or not (part := tables_of(found).get(name)):
        return []
    if name == "checks" and not (found.instruments or found.footings):
        return []
    return section(part.title, table(part.headers, part.rows), minor=True)
