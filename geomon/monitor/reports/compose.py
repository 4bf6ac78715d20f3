"""Which sections each kind of report has, and in what order: AzDTN 2.15-1 §§22.8 and 22.10."""

from geomon.common.clock import DAWN_MS, now_ms
from geomon.common.i18n import _, language
from geomon.monitor.reports import (
    alarms,
    changes,
    description,
    diary,
    doubts,
    forecast,
    plan_picture,
    programme,
    readings,
    response,
    sketch_picture,
    verdict,
)
from geomon.monitor.reports.facts import Facts
from geomon.monitor.reports.model import (
    Blank,
    Block,
    Contents,
    Document,
    Paragraph,
    Signatures,
    bullets,
    labelled,
    section,
)


def compose(facts: Facts, kind: str, title: str, label: str) -> Document:
    """`label` is the report's number, or the word for a draft."""
    if kind == "programme":
        blocks = [*programme.opening(facts), *_about(facts), *programme.body(facts), *_conclusions(facts, 0)]
    else:
        blocks = _results(facts, kind)
    period = facts.day(facts.at_ms)
    if facts.since_ms > DAWN_MS:
        period = f"{facts.day(facts.since_ms)} – {period}"
    clauses = "§§22.4–22.9" if kind == "programme" else "§22.10"
    subtitle = f"{label} · {period} · AzDTN 2.15-1 {clauses}"
    footer = f"{facts.doc.title} · {title} · {label} · {period}"
    return Document(title, facts.doc.title, subtitle, footer, language(), [*blocks, _signatures(facts)])


def _results(facts: Facts, kind: str) -> list[Block]:
    episodes = alarms.alarms_then(facts)
    final = kind == "final"
    blocks = [
        verdict.verdict(
            facts, episodes, [*changes.verdict_lines(facts), *(forecast.stabilisation_lines(facts) if final else ())]
        ),
        *verdict.summary(facts),
        *_about(facts),
        Contents(_("Contents")),
        *plan_picture.section_of(facts, measured=kind != "initial"),
        *sketch_picture.cross_sections(facts),
    ]
    accuracy = [*description.methods(facts), *description.levelling(facts), *sketch_picture.last_round(facts)]
    if kind == "initial":
        blocks += [
            *description.structures(facts),
            *description.condition_surveys(facts),
            *section(_("Methods, equipment and accuracy"), accuracy),
            *section(_("Points and frequency"), description.points(facts)),
            *readings.zero(facts),
            *verdict.checks(facts),
            *forecast.expected(facts),
        ]
    else:
        blocks += [
            *verdict.checks(facts),
            *(forecast.stabilisation(facts) if final else ()),
            *readings.settlements(facts),
            *readings.sensors(facts),
            *forecast.compared(facts),
            *(description.condition_surveys(facts) if final else ()),
            *section(_("Methods, equipment and accuracy"), accuracy),
        ]
    return [
        *blocks,
        *doubts.section_of(facts),
        *readings.excluded(facts),
        *changes.section_of(facts),
        *alarms.section_of(facts, episodes),
        *response.effects(facts),
        *diary.section_of(facts),
        *section(_("What the site still lacks"), bullets(description.gaps(facts))),
        *_conclusions(facts, 5),
    ]


def _about(facts: Facts) -> list[Block]:
    doc, version = facts.doc, facts.version
    basis = _("Version {number}, saved on {day}.", number=version.number, day=facts.day(version.saved_ms))
    if version.saved_ms > facts.at_ms:
        basis += " " + _("The report's date is earlier, so the limits of this first version are used.")
    return labelled(
        (_("Site"), doc.site.description),
        (_("Client"), doc.monitoring.client),
        (_("Monitoring organisation"), doc.monitoring.organisation),
        (_("Site document"), basis),
        (_("Created"), f"{facts.day(now_ms())}, {facts.ws.actor.name}"),
    )


def _conclusions(facts: Facts, blank_lines: int) -> list[Block]:
    """The engineer's own words, or room for them. Nothing is written in their name."""
    blocks: list[Block] = [Paragraph(line) for line in facts.conclusions.splitlines() if line.strip()]
    return section(
        _("The engineer's conclusions and recommendations"), blocks or [Blank(blank_lines)] * (blank_lines > 0)
    )


def _signatures(facts: Facts) -> Signatures:
    people = [(person.position, person.name or "") for person in facts.doc.monitoring.signatories]
    people = people or [(_("Prepared by"), ""), (_("Approved by"), "")]
    return Signatures(_("Signatures"), people, (_("Name"), _("Signature"), _("Date")))
