"""The monitoring programme: AzDTN 2.15-1 §§22.4–22.9."""

from datetime import date, timedelta

from geomon.common import formats
from geomon.common.i18n import N_, _
from geomon.monitor.reports import description, duty, forecast, plan_picture, response
from geomon.monitor.reports.facts import Facts
from geomon.monitor.reports.model import Block, Paragraph, Verdict, bullets, labelled, section, sentence, table

_TITLES = {
    True: N_("Monitoring is compulsory"),
    False: N_("Monitoring is not compulsory"),
    None: N_("Whether monitoring is compulsory cannot be told"),
}
_ANSWERS = {True: N_("Yes"), False: N_("No"), None: N_("Cannot be told")}
_EVERY = {"day": N_("Daily"), "week": N_("Weekly"), "month": N_("Monthly")}


def opening(facts: Facts) -> list[Block]:
    doc = facts.doc
    duties = duty.duties(doc, facts.prediction)
    lines = []
    if bound := [found.subject for found in duties if found.compulsory]:
        lines.append(_("AzDTN 2.15-1 §§22.4 and 22.5 require it for: {names}.", names=formats.listing(bound)))
    if not duties:
        lines.append(_("This site has no structures yet."))
    if missing := sorted({key for found in duties for key in found.missing}):
        lines.append(_lacks(missing))
    if duty.needs_project(doc):
        lines.append(_("A monitoring project is required besides this programme (§22.9)."))
    return [Verdict(None, _(_TITLES[duty.compulsory(duties)]), lines)]


def body(facts: Facts) -> list[Block]:
    doc = facts.doc
    rows = [
        (
            found.subject,
            _(_ANSWERS[found.compulsory]),
            "§" + found.clause.replace(" ", "\u00a0"),
            ". ".join(
                filter(None, [sentence("; ".join(found.grounds)), _lacks(found.missing) if found.missing else ""])
            ),
        )
        for found in duty.duties(doc, facts.prediction)
    ]
    rule = _(
        "Monitoring is compulsory for unique structures; for new ones of responsibility level I from 75 m high, or of "
        "level I or II on ground of complexity III; for reconstructed ones of level I or II; for pits deeper than "
        "10 m, or than 5 m in a built-up area on ground of complexity II or III; and for neighbours of level I or II "
        "in the zone of influence."
    )
    parts = {
        "ground.stratum": doc.ground.stratum,
        "stage": doc.stage,
        "response": doc.response,
        "monitoring.equipment": doc.monitoring.equipment,
    }
    absent = [key for key, given in parts.items() if not given]
    gaps = [*description.gaps(facts), *([_lacks(absent)] if absent else [])]
    headers = [_("Structure"), _("Compulsory"), _("Clause"), _("Reason")]
    return [
        *section(_("Why monitoring is needed"), table(headers, rows), rule),
        *section(_("What the site still lacks"), bullets(gaps) or [Paragraph(_("Nothing was found."))]),
        *description.structures(facts),
        *description.condition_surveys(facts),
        *description.works(facts),
        *plan_picture.section_of(facts, measured=False),
        *forecast.expected(facts),
        *description.limits(facts),
        *section(_("Points and frequency"), description.points(facts)),
        *response.plan(facts),
        *section(_("Methods, equipment and accuracy"), description.methods(facts)),
        *section(_("Duration and reporting"), _duration(facts)),
    ]


def _lacks(keys: list[str]) -> str:
    return _("The site document does not give: {keys}.", keys=", ".join(keys))


def _duration(facts: Facts) -> list[Block]:
    doc = facts.doc
    completion = doc.monitoring.completion or max((stage.end or stage.date for stage in doc.stages), default=None)
    years = 2 if any(duty.is_unique(doc, structure) for structure in doc.structure) else 1
    end = None
    if completion and completion.year < 9000:
        end = date(completion.year + years, completion.month, 1) + timedelta(completion.day - 1)
    every = ", ".join(dict.fromkeys(_(_EVERY[schedule.every]) for schedule in doc.report))
    return [
        Paragraph(
            _(
                "The zero readings are taken before the works begin. Readings go on through every stage and for a "
                "year after completion, or two for a unique structure (SP 22.13330.2016 Table 12.1), and in any case "
                "until the movements have stabilised."
            )
        ),
        *labelled(
            (_("Start of the works"), doc.stages and formats.day(doc.stages[0].date)),
            (_("Completion of the works"), formats.day(completion) if completion else _("Cannot be told")),
            (_("Earliest end of monitoring"), formats.day(end) if end else _("Cannot be told")),
            (_("Scheduled reports"), every),
        ),
        Paragraph(
            _(
                "An initial report records the methods and the zero readings. Interim reports compare the readings "
                "with the forecast and the limits. A final report shows whether the movements have stabilised "
                "(§22.10). Any departure from the expected values or trend calls for measures (§22.11)."
            )
        ),
    ]
