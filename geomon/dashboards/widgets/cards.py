"""A structure or an alarm in a few lines: what is wrong, where, how fast, and what was done."""

from collections.abc import Iterable

from markupsafe import Markup

from geomon.common import formats
from geomon.common.clock import DAY_MS
from geomon.common.i18n import _
from geomon.dashboards.widgets.gaps import gap
from geomon.dashboards.widgets.levels import badge, gauge, tint
from geomon.dashboards.widgets.text import amount, joined, muted, sentence, show, tag
from geomon.engineering.levels import Level
from geomon.monitor.alarms import wording
from geomon.monitor.alarms.early import CHECKS
from geomon.monitor.alarms.handling import Alarm
from geomon.monitor.alarms.news import Step
from geomon.monitor.messages.links import page_path
from geomon.monitor.verdict.overview import Names, Standing
from geomon.monitor.verdict.status import InstrumentStatus
from geomon.monitor.verdict.titles import check_title
from geomon.site.document import Site


def card(title: object, level: Level, path: str | None, *lines: object) -> Markup:
    header = tag("header", tag("strong", title), badge(level))
    body = (tag("div", line) for line in lines if line)
    return tag("a" if path else "div", header, *body, css="gm-card gm-link", href=path, style=tint(level))


def grid(cards: Iterable[Markup], *, wide: bool = False) -> None:
    show(tag("div", *cards, css="gm-cards gm-wide" if wide else "gm-cards"))


def movement(state: InstrumentStatus) -> str:
    """Such as "+2.1 mm in 7 days"."""
    if state.change is None or not state.change_days:
        return ""
    duration = wording.duration(round(state.change_days * DAY_MS))
    return _("{change} in {duration}", change=amount(state.change, state.unit, signed=True), duration=duration)


def named(names: Names, most: int = 4) -> str:
    shown = ", ".join(names.first[:most])
    return _("{names} and {count} more", names=shown, count=names.count - most) if names.count > most else shown


def figure(value: float | None, limit: float, unit: str) -> str:
    """A check's value as its message has it."""
    return "–" if value is None else formats.against(value, limit, unit).replace(" ", "\u00a0")


def finding(doc: Site, standing: Standing) -> str:
    """Such as "Additional settlement 29.1 mm at M3, limit 30 mm"."""
    title = check_title(standing.check, doc, standing.key)
    if standing.value is None:
        return _("{check} is not judged.", check=sentence(title)) + " " + gap(doc, standing.key, standing.check).text
    text = f"{sentence(title)} {figure(standing.value, standing.limit, standing.unit)}"
    if 0 < standing.instruments.count <= 3:
        text = _("{value} at {instruments}", value=text, instruments="–".join(standing.instruments.first))
    return _("{value}, limit {limit}", value=text, limit=amount(standing.limit, standing.unit, exact=True))


def structure_card(doc: Site, standing: Standing) -> Markup:
    lines: list[object] = [gauge(standing.ratio, standing.level), finding(doc, standing)]
    if standing.fastest:
        name, marker = standing.fastest
        lines.append(muted(_("Fastest marker: {name}, {change}", name=name, change=movement(marker))))
    if standing.overdue.count:
        lines.append(tag("b", _("Overdue: {names}", names=named(standing.overdue))))
    path = page_path("structure", doc.key, structure=standing.key)
    return card(doc.structures[standing.key].title, standing.level, path, *lines)


def urgent_first(alarms: Iterable[Alarm]) -> list[Alarm]:
    """Within a level, what has happened comes before what is only expected."""
    return sorted(
        alarms, key=lambda a: (not a.emergency, -a.current_level.rank, a.state != "open", a.check in CHECKS, -a.id)
    )


def alarm_card(site: str, alarm: Alarm, *, linked: bool = True) -> Markup:
    subject, _colon, what = alarm.text.partition(": ")
    level = alarm.level if alarm.closed else alarm.current_level
    path = page_path("alarms", site, alarm=alarm.id) if linked else None
    return card(subject, level, path, sentence(what), _response(alarm))


def _response(alarm: Alarm) -> Markup:
    """What people did about it last."""
    waiting = tag("b", _("Not yet acknowledged")) if alarm.state == "open" else None
    opened = _("Since {time}", time=formats.instant(alarm.opened))
    acts = [event for event in alarm.history if event.step in (Step.ACKNOWLEDGED, Step.MEASURE, Step.MUTED)]
    last = f"{acts[-1].title} ({acts[-1].author}): {acts[-1].note}" if acts else None
    emergency = tag("b", _("Emergency")) if alarm.emergency else None
    agreed = tag("div", f"{_('Agreed action')}: ", tag("b", alarm.action)) if alarm.action else None
    return muted(agreed, joined([emergency, waiting, opened]), tag("div", last))
