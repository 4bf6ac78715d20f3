"""An episode in words, in the current language."""

from collections.abc import Sequence

from geomon.common import formats
from geomon.common.clock import DAY_MS, HOUR_MS, MINUTE_MS, to_datetime
from geomon.common.i18n import N_, _
from geomon.monitor.alarms.news import Step
from geomon.monitor.alarms.state import Detail
from geomon.monitor.verdict import doubt_words
from geomon.monitor.verdict.titles import check_title
from geomon.site.document import Site
from geomon.store.tables.alarms import Episode

# Conditions have no value and limit in the usual sense, so each has a sentence of its own.
_CONDITIONS = {
    "overdue": N_("no readings since {time}"),
    "forecast": N_("{check} {value} at {instruments} is beyond the forecast of {limit}"),
    "trend": N_("{check} {value} at {instruments} breaks from its trend, which gave {limit}"),
    "limit_expected": N_("{check} at {instruments} is expected to reach its limit of {limit} on {day}; now {value}"),
    "unjudged": N_("the scheduled check failed, so overdue readings may go unnoticed; see the server's log"),
}
_PASSED = {
    "forecast": N_("{check} at {instruments} is back within the forecast of {limit}"),
    "trend": N_("{check} at {instruments} has come to rest, or is back on its trend"),
    "limit_expected": N_("{check} at {instruments} is no longer expected to reach its limit of {limit} soon"),
}
_STEPS = {
    Step.OPENED: N_("Opened"),
    Step.WORSE: N_("Worse level"),
    Step.FURTHER: N_("Still growing"),
    Step.SPREAD: N_("Another instrument has passed a threshold"),
    Step.HELD: N_("Not ended, since the reading that would end it is in doubt"),
    Step.REPEATED: N_("Not yet acknowledged"),
    Step.ESCALATED: N_("Escalated"),
    Step.EASED: N_("Stepped down"),
    Step.CORRECTED: N_("Corrected"),
    Step.RECOVERED: N_("Ended"),
    Step.WITHDRAWN: N_("Withdrawn, as its readings were undone, corrected or explained"),
    Step.REJUDGED: N_("Closed by a change to the site document"),
    Step.SUPERSEDED: N_("Superseded by an alarm"),
    Step.ACKNOWLEDGED: N_("Acknowledged"),
    Step.MEASURE: N_("Measure taken"),
    Step.MUTED: N_("Muted"),
    Step.RECALLED: N_("Mute recalled"),
    Step.LOWERED: N_("Level lowered by the site document"),
}


def state_title(state: str) -> str:
    return {"open": _("Open"), "acknowledged": _("Acknowledged"), "closed": _("Closed")}[state]


def step_title(step: str) -> str:
    return _(_STEPS[Step(step)])


def subject_title(doc: Site, episode: Episode) -> str:
    structure = doc.structures.get(episode.structure or "")
    if episode.subject_kind == "instrument":
        instrument = doc.instruments.get(episode.subject)
        details = [text for text in (instrument and instrument.name, structure and structure.title) if text]
        return f"{episode.subject} ({', '.join(details)})" if details else episode.subject
    return structure.title if structure else doc.title if episode.subject_kind == "site" else episode.subject


def duration(duration_ms: int) -> str:
    if duration_ms >= 2 * DAY_MS:
        return _("{count} days", count=round(duration_ms / DAY_MS))
    if duration_ms >= HOUR_MS:
        return _("{count} h", count=round(duration_ms / HOUR_MS))
    return _("{count} min", count=max(round(duration_ms / MINUTE_MS), 1))


def describe(doc: Site, episode: Episode) -> str:
    """Such as "School 6: additional settlement 31.2 mm at M3, limit 30 mm (…), +2.1 mm in 7 days"."""
    detail = Detail.of(episode.detail)
    doubts = "; ".join(doubt_words.sentences(doc, detail.doubts))
    if episode.check == "doubt":
        return f"{subject_title(doc, episode)}: " + _("in doubt: {doubts}", doubts=doubts)
    text = _condition(doc, episode) if episode.check in _CONDITIONS else _excursion(doc, episode, detail)
    if doubts and episode.closed_ms is None:
        text += ". " + _("In doubt: {doubts}", doubts=doubts)
    return f"{subject_title(doc, episode)}: {text}"


def doubted(doc: Site, episodes: Sequence[Episode]) -> str:
    """The doubts of several instruments' episodes, those that are one event in one sentence."""
    found = doubt_words.sentences(doc, [doubt for episode in episodes for doubt in Detail.of(episode.detail).doubts])
    more = [_("… and {count} more.", count=len(found) - 5).rstrip(".")] if len(found) > 5 else []
    return _("In doubt: {doubts}", doubts="; ".join(found[:5] + more))


def _condition(doc: Site, episode: Episode) -> str:
    return _(
        (_CONDITIONS | _PASSED if episode.outcome == Step.RECOVERED else _CONDITIONS)[episode.check],
        check=_quantity_title(doc, episode),
        day=formats.day(to_datetime(episode.last_ms, doc.zone)),
        time=_time(doc, episode.last_ms),
        instruments=formats.listing(episode.instruments, 4),
        value=formats.quantity(episode.value or 0, episode.unit),
        limit=formats.quantity(episode.limit or 0, episode.unit, exact=episode.check == "limit_expected"),
    )


def _quantity_title(doc: Site, episode: Episode) -> str:
    """An early warning's source is the output that departs, or the check whose limit is expected."""
    instrument = doc.instruments.get(episode.instruments[0]) if episode.instruments else None
    if episode.check == "limit_expected" and episode.source not in ("above", "below"):
        return check_title(episode.source, doc, episode.structure)
    outputs = instrument.outputs() if instrument else {}
    output = outputs.get(episode.source) or outputs.get("value")
    return output.title[:1].lower() + output.title[1:] if output else check_title("settlement_max")


def action(doc: Site, episode: Episode, level: str) -> str | None:
    """What the response plan has agreed for an episode at a level. Silence and doubt are no movement to act on."""
    moves = episode.closed_ms is None and episode.check not in ("overdue", "doubt", "unjudged")
    return doc.action(level, episode.structure) if moves else None


def _excursion(doc: Site, episode: Episode, detail: Detail) -> str:
    def amount(value: float | None) -> str:
        return formats.against(value or 0, episode.limit, episode.unit)

    name = check_title(episode.check, doc, episode.structure)
    if episode.check in ("above", "below") and episode.subject in doc.instruments:
        title = doc.instruments[episode.subject].outputs()["value"].title
        name = title[:1].lower() + title[1:]
    over = episode.outcome == Step.RECOVERED
    text = f"{name} {amount(episode.peak if over else episode.value)}"
    if episode.subject_kind == "structure" and 0 < len(episode.instruments) <= 3:
        text = _("{value} at {instruments}", value=text, instruments="–".join(episode.instruments))
    if over:
        text = _("{value} on {time}", value=text, time=_time(doc, episode.peak_ms))
    limit = formats.quantity(episode.limit or 0, episode.unit, exact=True)
    wording = _("lower limit {limit} ({source})") if episode.check == "below" else _("limit {limit} ({source})")
    parts = [text, wording.format(limit=limit, source=source_of(doc, episode))]
    if over:
        parts.append(_("back to {value} on {time}", value=amount(episode.value), time=_time(doc, episode.last_ms)))
    elif episode.change is not None and episode.change_ms:
        change = formats.quantity(episode.change, episode.unit, signed=True)
        parts.append(_("{change} in {duration}", change=change, duration=duration(episode.change_ms)))
    if not over and amount(episode.peak) != amount(episode.value):
        parts.append(_("peak {value} on {time}", value=amount(episode.peak), time=_time(doc, episode.peak_ms)))
    if over and detail.peak_was_spike:
        parts.append(_("so the peak was a lone reading"))
    if others := [_("{value} at {instruments}", value=amount(v), instruments=key) for key, v in detail.others.items()]:
        parts.append(_("also beyond a threshold: {others}", others=formats.listing(others, 6)))
    return ", ".join(parts)


def source_of(doc: Site, episode: Episode) -> str:
    """The limit's source in the current language while that limit is in force, else as it was recorded."""
    if episode.subject_kind == "structure" and episode.subject in doc.structures:
        for _from_ms, limit in doc.limit_steps(episode.subject).get(episode.check, ()):
            if limit.limit == episode.limit:
                return limit.source
    if episode.subject_kind == "instrument" and episode.subject in doc.instruments:
        for rule in doc.instruments[episode.subject].rules():
            if (rule.check, rule.scale.limit) == (episode.check, episode.limit):
                return rule.source
    return episode.source


def _time(doc: Site, time_ms: int) -> str:
    return formats.instant(to_datetime(time_ms, doc.zone))
