"""A structure or an alarm in a few lines: what is wrong, where, how fast, and what was done."""

from collections.abc import Iterable

from markupsafe import Markup

from geomon.common import formats
from geomon.common.clock import DAY_MS
from geomon.common.i18n import _
from geomon.dashboards.widgets.levels import badge, gauge, tint
from geomon.dashboards.widgets.text import amount, joined, muted, sentence, show, tag
from geomon.monitor.alarms import wording
from geomon.monitor.alarms.handling import Alarm
from geomon.monitor.alarms.news import Step
from geomon.monitor.engineering.levels import Level
from geomon.monitor.links import page_path
from geomon.monitor.site.document import Site
from geomon.monitor.status import InstrumentStatus, Status


def card(title: object, level: Level, path: str | None, *lines: object) -> Markup:
    header = tag("header", tag("strong", title), badge(level))
    body = (tag("div", line) for line in lines if line)
    return tag("a" if path else "div", header, *body, css="gm-card gm-link", href=path, style=tint(level))


def grid(cards: Iterable[Markup]) -> None:
    show(tag("div", *cards, css="gm-cards"))


def movement(state: InstrumentStatus) -> str:
    """Such as "+2.1 mm in 7 days"."""
    if state.change is None or not state.change_days:
        return ""
    duration = wording.duration(round(state.change_days * DAY_MS))
    return _("{change} in {duration}", change=amount(state.change, state.unit, signed=True), duration=duration)


def structure_card(doc: Site, status: Status, key: str) -> Markup:
    state = status.structures[key]
    check = state.checks[state.governing]
    finding, speed = check.warning or "", None
    if check.value is not None:
        value = _(
            "{value} of {limit}",
            value=amount(check.value, check.unit),
            limit=amount(check.limit, check.unit, exact=True),
        )
        finding = f"{sentence(wording.check_title(state.governing, doc, key))} {value}"
    moving = [i.key for i in doc.members[key] if i.settles and status.instruments[i.key].change_days]
    if moving := [
        name for name in moving if not status.instruments[name].overdue and not doc.instruments[name].retired
    ]:
        fastest = max(moving, key=lambda name: _speed(status.instruments[name]))
        speed = _("Fastest: {name}, {change}", name=fastest, change=movement(status.instruments[fastest]))
    where = _("At {names}", names=formats.listing(check.instruments, 3)) if 0 < len(check.instruments) <= 3 else None
    late = tag("b", _("Overdue: {names}", names=formats.listing(state.overdue, 4))) if state.overdue else None
    path = page_path("structure", doc.key, structure=key)
    return card(
        state.name, state.level, path, gauge(state.ratio, state.level), finding, muted(joined([where, speed])), late
    )


def urgent_first(alarms: Iterable[Alarm]) -> list[Alarm]:
    return sorted(alarms, key=lambda a: (not a.emergency, -a.current_level.rank, a.state != "open", -a.id))


def alarm_card(site: str, alarm: Alarm, *, linked: bool = True) -> Markup:
    subject, _colon, finding = alarm.text.partition(": ")
    level = alarm.level if alarm.closed else alarm.current_level
    path = page_path("alarms", site, alarm=alarm.id) if linked else None
    return card(subject, level, path, sentence(finding), _response(alarm))


def _response(alarm: Alarm) -> Markup:
    """What people did about it last."""
    waiting = tag("b", _("Not yet acknowledged")) if alarm.state == "open" else None
    opened = _("Opened {time}", time=formats.instant(alarm.opened))
    acts = [event for event in alarm.history if event.step in (Step.ACKNOWLEDGED, Step.MEASURE, Step.MUTED)]
    last = f"{acts[-1].title} ({acts[-1].author}): {acts[-1].note}" if acts else None
    return muted(joined([waiting, opened, last]))


def _speed(state: InstrumentStatus) -> float:
    return abs(state.change or 0) / (state.change_days or 1)
