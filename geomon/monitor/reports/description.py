"""The site as its document describes it: structures, ground, works, methods, points, and what it lacks."""

from collections import defaultdict

from geomon.common import formats
from geomon.common.clock import now_ms, to_datetime
from geomon.common.i18n import N_, _
from geomon.monitor.alarms import wording
from geomon.monitor.imports.levelling.classes import LevellingClass
from geomon.monitor.imports.levelling.past_surveys import list_surveys
from geomon.monitor.reports.facts import Facts
from geomon.monitor.reports.model import (
    NOTHING,
    Block,
    Paragraph,
    amount,
    bullets,
    figure,
    labelled,
    section,
    sentence,
    table,
    with_unit,
)
from geomon.monitor.verdict import overdue
from geomon.monitor.verdict.titles import check_title
from geomon.site.cautions import site_warnings
from geomon.site.construction import Excavation
from geomon.site.structure import ROLES
from geomon.site.unwatched import unwatched

LEAST_BENCHMARKS = 3
_FOUNDATIONS = {"strip": N_("Strip footings"), "pad": N_("Pad footings"), "raft": N_("Raft"), "pile": N_("Piles")}
_SUPPORTS = {
    "anchored": N_("Anchored wall"),
    "open": N_("Open slopes"),
    "steel-strutted": N_("Steel wall, strutted or cantilever"),
    "rc-strutted": N_("Concrete wall, strutted or cantilever"),
    "steel-top-down": N_("Steel wall, dug under the floors"),
    "rc-top-down": N_("Concrete wall, dug under the floors"),
}


def structures(facts: Facts) -> list[Block]:
    doc = facts.doc
    rows = [
        (
            s.title,
            _(ROLES[s.role]),
            ". ".join(filter(None, (s.type_title, s.foundation and _(_FOUNDATIONS[s.foundation])))),
            figure(s.height_m, None),
            s.condition or NOTHING,
            doc.monitoring.responsibility.get(s.key, NOTHING),
        )
        for s in doc.structure
    ]
    headers = [_("Structure"), _("Status"), _("Structural system"), with_unit(_("Height"), "m")]
    return section(_("Structures"), table([*headers, _("Condition"), _("Level of responsibility")], rows))


def works(facts: Facts) -> list[Block]:
    doc, ground = facts.doc, facts.doc.ground
    strata = [
        (
            s.name,
            *(
                figure(x, None)
                for x in (s.bottom_m, s.unit_weight_kn_m3, s.modulus_mpa, s.friction_deg, s.cohesion_kpa)
            ),
        )
        for s in ground.stratum
    ]
    headers = [
        _("Stratum"),
        _("To, m"),
        f"γ, {_('kN')}/{_('m')}³",
        with_unit("E", "MPa"),
        "φ, °",
        with_unit("c", "kPa"),
    ]
    pits = [(pit.name or pit.key, _(_SUPPORTS[pit.support]), figure(pit.depth_m, None)) for pit in doc.excavation]
    bores = [
        (t.name or t.key, *(figure(x, None) for x in (t.length_m, t.depth_m, t.diameter_m, t.volume_loss_percent)))
        for t in doc.tunnel
    ]
    sizes = [with_unit(_("Length"), "m"), _("Depth, m"), with_unit(_("Outer diameter"), "m"), _("Volume loss, %")]
    stages = [(s.title, formats.day(s.date), s.end and formats.day(s.end)) for s in doc.stages]
    water = ground.water_table_m is not None and amount(ground.water_table_m, "m", exact=True)
    blocks = [
        *table(headers, strata),
        *labelled((_("Depth of the water table"), water)),
        *table([_("Excavation"), _("Support"), _("Depth, m")], pits),
        *table([_("Tunnel"), *sizes], bores),
        *table([_("Stages"), _("From"), _("To")], stages),
    ]
    return section(_("Ground and works"), blocks)


def limits(facts: Facts) -> list[Block]:
    """Each limit and design value, with the stage from which it holds where there are any that change."""
    doc = facts.doc
    rows = [
        (s.title, check_title(name, doc, s.key), amount(x.limit, x.unit, exact=True), from_ms, x.source)
        for s in doc.structure
        for name, steps in doc.limit_steps(s.key).items()
        for from_ms, x in steps
    ]
    for i in facts.in_use:
        rows += [
            (i.key, check_title(name), amount(rule.scale.limit, rule.unit, exact=True), from_ms, rule.source)
            for name, steps in doc.rule_steps(i).items()
            for from_ms, rule in steps
        ]
        rows += [
            (i.key, i.outputs()[name].title, amount(x, i.outputs()[name].unit, exact=True), from_ms, _("Design value"))
            for name, figures in doc.design_steps(i).items()
            for from_ms, x in figures
        ]
    stages = {doc.stage_starts_ms[stage.key]: stage.title for stage in doc.stages}
    staged = any(row[3] in stages for row in rows)
    cells = [
        ("" if n and rows[n - 1][0] == name else name, sentence(check), limit, *[stages.get(from_ms)] * staged, source)
        for n, (name, check, limit, from_ms, source) in enumerate(rows)
    ]
    headers = [_("Structure or instrument"), _("Check"), _("Limit"), *[_("From the stage")] * staged, _("Source")]
    return section(_("Parameters and their limits"), table(headers, cells), levels_note(facts))


def levels_note(facts: Facts) -> str:
    return _(
        "Watch begins above {watch} of a limit, warning above {warning}, and alarm above the limit itself. "
        "An instrument with thresholds of its own follows those.",
        watch=f"{facts.doc.site.watch_fraction:.0%}",
        warning=f"{facts.doc.site.warning_fraction:.0%}",
    )


def points(facts: Facts) -> list[Block]:
    """What is measured where, and how often."""
    groups = defaultdict(list)
    order = {key: n for n, key in enumerate(facts.doc.structures)}
    for i in sorted(facts.in_use, key=lambda i: order.get(i.structure or "", len(order))):
        interval_ms = overdue.interval_ms(facts.doc, i, facts.series(i))
        every = wording.duration(interval_ms) if interval_ms else NOTHING
        groups[facts.name(i.structure) or NOTHING, _(i.title), i.outputs()["value"].title, every].append(i.key)
    rows = [(*group, len(keys), formats.listing(keys, 30)) for group, keys in groups.items()]
    headers = [_("Structure"), _("Instrument"), _("Quantity"), _("Read every"), _("Count"), _("Monitoring points")]
    return table(headers, rows) or [Paragraph(_("This site has no instruments yet."))]


def methods(facts: Facts) -> list[Block]:
    settings, given = facts.doc.site, facts.doc.monitoring
    allowed = LevellingClass.named(settings.levelling_class, {str(k): v for k, v in settings.levelling_limits.items()})
    text = _(
        "Levelling is of class {name} (GOST 24846): sights of up to {sight}, and a misclosure of up to {misclosure}·√n "
        "in a loop of n stations. A settlement is taken as accurate to {accuracy}.",
        name=allowed.name,
        sight=amount(allowed.sight_m, "m", exact=True),
        misclosure=amount(allowed.misclosure_mm, "mm", exact=True),
        accuracy=amount(settings.survey_accuracy_mm, "mm", exact=True),
    )
    rows = [(e.name, e.serial, e.accuracy, e.verified_until and formats.day(e.verified_until)) for e in given.equipment]
    equipment = table([_("Equipment"), _("Serial number"), _("Accuracy"), _("Verified until")], rows)
    return [*(Paragraph(line) for line in (given.methods, text if _levelled(facts) else "") if line), *equipment]


def _levelled(facts: Facts) -> bool:
    """False on a site that has nothing but sensors."""
    return bool(facts.doc.structure or facts.markers or not facts.doc.instrument)


def levelling(facts: Facts) -> list[Block]:
    """The accuracy that the period's surveys reached."""
    rows = [
        (
            formats.day(s.date),
            s.loops,
            figure(s.misclosure_mm, 2),
            figure(s.allowed_mm, 2),
            figure(s.sigma_mm, 2),
            formats.listing(list(s.moved_mm)),
            s.accepted,
        )
        for s in list_surveys(facts.ws, facts.doc.key)
        if facts.covers(s.date)
    ]
    headers = [_("Date"), _("Loops"), _("Misclosure, mm"), _("Allowed, mm"), _("Standard deviation, mm")]
    return section(_("Levelling"), table([*headers, _("Benchmarks moved"), _("Accepted because")], rows), minor=True)


def condition_surveys(facts: Facts) -> list[Block]:
    existing = [s for s in facts.doc.structure if s.stands or s.survey_date or s.strength_tests]
    surveys = [
        (s.title, s.condition, *(formats.day(day) if day else NOTHING for day in (s.survey_date, s.survey_expires())))
        for s in existing
    ]
    tests = [
        (
            s.title,
            test.element,
            test.method,
            f"{figure(test.lowest_mpa)} … {figure(test.highest_mpa)}",
            figure(test.mean_mpa),
            figure(test.design_mean_mpa),
            _("Yes") if test.reaches_design else _("No"),
        )
        for s in existing
        for test in s.strengths()
    ]
    strengths = [with_unit(title, "MPa") for title in (_("Measured"), _("Mean"), _("Design mean"))]
    blocks = [
        *table([_("Structure"), _("Condition"), _("Last condition survey"), _("Expires")], surveys),
        *table([_("Structure"), _("Element"), _("Method"), *strengths, _("Passes")], tests),
        *bullets(f"{s.title}: {text}" for s in existing for text in s.survey_warnings(facts.today)),
    ]
    return section(_("Condition surveys and strength tests"), blocks)


def _has_wall(facts: Facts, pit: Excavation) -> bool:
    walls = (s for s in facts.doc.structure if s.role == "pit-wall" and s.excavation in (None, pit.key))
    return pit.support == "open" or any(facts.doc.members[wall.key] for wall in walls)


def gaps(facts: Facts) -> list[str]:
    """What the site lacks on the report's date."""
    doc, found = facts.doc, unwatched(facts.doc)
    marked = {i.structure for i in facts.in_use if i.settles}
    if bare := [s.title for s in doc.structure if s.key not in marked and s.role != "pit-wall"]:
        found.append(_("No settlement markers: {names}.", names=formats.listing(bare, 50)))
    if (count := sum(i.kind == "benchmark" for i in facts.in_use)) < LEAST_BENCHMARKS and _levelled(facts):
        found.append(_("Benchmarks: {count}. It takes at least three to tell which one has moved.", count=count))
    if undated := [s.title for s in doc.structure if s.stands and not s.survey_date]:
        found.append(_("No dated condition survey: {names}.", names=formats.listing(undated, 50)))
    if seldom := [s.title for s in doc.structure if s.interval_days > overdue.DEFAULT_INTERVAL_DAYS]:
        found.append(_("Read less often than monthly: {names}.", names=formats.listing(seldom)))
    if unwalled := [pit.name or pit.key for pit in doc.excavation if not _has_wall(facts, pit)]:
        found.append(_("No pit wall with instruments is described for: {names}.", names=formats.listing(unwalled)))
    equipment = doc.monitoring.equipment
    if lapsed := [e.name for e in equipment if e.verified_until and e.verified_until < facts.today]:
        found.append(_("The verification has expired: {names}.", names=formats.listing(lapsed)))
    # The document's own warnings judge the condition surveys as of now.
    now = to_datetime(now_ms(), doc.zone).date()
    of_now, of_then = (
        [f"{s.title}: {text}" for s in doc.structure for text in s.survey_warnings(day)] for day in (now, facts.today)
    )
    return [*found, *of_then, *(text for text in site_warnings(doc) if text not in of_now)]
