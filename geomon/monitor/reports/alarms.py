"""The period's alarms as they stood on the report's date, and what was done about them."""

from collections import defaultdict
from dataclasses import dataclass

from geomon.common import formats
from geomon.common.clock import DAWN_MS
from geomon.common.i18n import _
from geomon.engineering.levels import Level
from geomon.monitor.alarms import wording
from geomon.monitor.alarms.news import WORSENING, Step
from geomon.monitor.reports.facts import Facts
from geomon.monitor.reports.model import NOTHING, Block, Paragraph, amount, section, table
from geomon.monitor.verdict.status import CheckStatus
from geomon.monitor.verdict.titles import check_title
from geomon.store import alarms
from geomon.store.tables.alarms import Episode, EpisodeEvent

_BY_PEOPLE = (Step.REJUDGED, Step.WITHDRAWN)  # these end an episode when they happen, not at a reading's time


@dataclass(frozen=True)
class Then:
    episode: Episode
    level: Level
    state: str  # open, acknowledged or closed
    closed_ms: int | None
    text: str
    notes: list[EpisodeEvent]


def alarms_then(facts: Facts) -> list[Then]:
    """Those in force at some time in the period: the standing ones first, the worst first."""
    tx, site_id = facts.ws.tx, facts.ws.stored.id
    events = defaultdict(list)
    for event in alarms.events(tx, site_id, closed=True):
        events[event.episode_id].append(event)
    found = [_then(facts, e, events[e.id]) for e in alarms.episodes(tx, site_id, closed_since_ms=DAWN_MS)]
    return sorted(filter(None, found), key=lambda then: (then.state == "closed", -then.level.rank))


def _then(facts: Facts, episode: Episode, events: list[EpisodeEvent]) -> Then | None:
    at_ms, doc = facts.at_ms, facts.doc
    closed_ms = episode.closed_ms
    if episode.outcome in _BY_PEOPLE:
        closed_ms = max((event.time_ms for event in events if event.kind == episode.outcome), default=closed_ms)
    known = [event for event in events if event.time_ms <= at_ms or not facts.past]
    notes = [event for event in known if event.note and event.author]
    if (facts.past and episode.opened_ms > at_ms) or (closed_ms is not None and closed_ms < facts.since_ms):
        return None
    if closed_ms is not None and (closed_ms <= at_ms or not facts.past):
        return Then(episode, Level(episode.level), "closed", closed_ms, wording.describe(doc, episode), notes)
    if not facts.past:
        state = "acknowledged" if episode.acknowledged_ms else "open"
        return Then(episode, Level(episode.current_level), state, None, wording.describe(doc, episode), notes)
    # The episode's own figures are later ones, so those of that day come from the verdict.
    check = _check(facts, episode)
    raised = bool(check and check.level.rank >= Level.WARNING.rank)
    later_rules = bool(events) and events[0].time_ms >= facts.version.replaced_ms
    if not known and not raised and (episode.outcome == Step.WITHDRAWN or (later_rules and episode.check != "overdue")):
        return None
    text = check_title(episode.check, doc, episode.structure)
    if episode.check == "limit_expected":
        text += f" ({check_title(episode.source, doc, episode.structure)})"
    if check and check.value is not None:
        value, limit = amount(check.value, check.unit, limit=check.limit), amount(check.limit, check.unit, exact=True)
        text = _("{check} {value}, limit {limit}", check=text, value=value, limit=limit)
    steps = [event.kind for event in known if event.kind in (Step.ACKNOWLEDGED, *WORSENING)]
    state = "acknowledged" if steps[-1:] == [Step.ACKNOWLEDGED] else "open"
    level = check.level if check and raised else Level.WARNING
    return Then(episode, level, state, None, f"{wording.subject_title(doc, episode)}: {text}", notes)


def _check(facts: Facts, episode: Episode) -> CheckStatus | None:
    status = facts.status
    state = (status.structures if episode.subject_kind == "structure" else status.instruments).get(episode.subject)
    return state.checks.get(episode.check) if state else None


def section_of(facts: Facts, found: list[Then]) -> list[Block]:
    rows: list[tuple[object, ...]] = []
    silent = defaultdict(list)  # one row for all the instruments that fell silent together
    for then in found:
        episode, state = then.episode, wording.state_title(then.state)
        if then.closed_ms is not None:
            state = f"{wording.step_title(episode.outcome or Step.RECOVERED)} {facts.day(then.closed_ms)}"
        if episode.check == "overdue" and not then.notes:
            silent[facts.day(episode.opened_ms), state].append(episode.subject)
        else:
            rows.append((episode.id, facts.day(episode.opened_ms), then.level, then.text, state))
    rows += [
        (NOTHING, opened, Level.WARNING, _("Overdue: {names}.", names=formats.listing(keys, 30)), state)
        for (opened, state), keys in silent.items()
    ]
    notes = [
        (then.episode.id, facts.day(note.time_ms), note.author, wording.step_title(note.kind), note.note)
        for then in found
        for note in then.notes
    ]
    blocks = table([_("No."), _("Opened"), _("Level"), _("What"), _("State")], rows)
    measures = table([_("Alarm"), _("Date"), _("Author"), _("What"), _("Note")], notes)
    blocks += measures or ([Paragraph(_("No measure has been recorded."))] if rows else [])
    return section(_("Alarms and measures"), blocks or [Paragraph(_("No alarm was in force in this period."))])
