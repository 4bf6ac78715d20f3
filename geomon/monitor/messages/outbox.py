"""Turn news into one message per recipient, queued in the transaction that made the news."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

from geomon.common import formats
from geomon.common.clock import now_ms, to_datetime
from geomon.common.i18n import _, speaking
from geomon.engineering.levels import Level
from geomon.monitor.alarms import wording
from geomon.monitor.alarms.news import ALERTS, News, Step
from geomon.monitor.messages import links, withheld
from geomon.monitor.workspace import Role, Workspace
from geomon.site.document import Site
from geomon.site.recipient import Recipient
from geomon.store import files, sites
from geomon.store.database import Tx
from geomon.store.sites import StoredSite
from geomon.store.tables.alarms import Episode, Message

MOST_LINES = 15

_withholding: ContextVar[set[str] | None] = ContextVar("withholding", default=None)  # the sites that have news


@contextmanager
def as_one_message(ws: Workspace) -> Iterator[None]:
    """Tell what all the imports inside find at the end, as if they were one."""
    ws.require(Role.ADMIN, None)
    keys: set[str] = set()
    token = _withholding.set(keys)
    try:
        yield
    finally:
        _withholding.reset(token)
    for key in keys:
        with ws.changing(key, Role.ADMIN) as (tx, site):
            announce(tx, site, withheld.release(tx, site.id))


def announce(tx: Tx, site: StoredSite, news: Sequence[News]) -> None:
    """Tell each recipient, in one message, what concerns them."""
    if not news:
        return
    sites.touch(tx, site.id)
    if (keys := _withholding.get()) is not None:
        withheld.keep(tx, site.id, news)
        keys.add(site.doc.key)
        return
    doc, time_ms = site.doc, now_ms()
    base_url = links.base_url(tx, doc)
    told = set()
    for recipient in doc.recipient:
        # Two entries may share an address, for different structures or levels.
        alike = [other for other in doc.recipient if other.url == recipient.url]
        own = [item for item in news if any(_concerns(item, entry, time_ms) for entry in alike)]
        if recipient.id in told or not own:
            continue
        told.add(recipient.id)
        alerts = [item for item in own if item.step in ALERTS]
        for item in alerts:
            item.episode.told = sorted({*item.episode.told, recipient.id})
            if item.only_to is None or item.step == Step.REPEATED:
                item.episode.notified_ms = time_ms
        with speaking(recipient.language or doc.site.language):
            title, body, level = compose(doc, own, base_url)
        queue(tx, site, recipient, title, body, level, episodes=[item.episode.id for item in alerts])


def queue(
    tx: Tx,
    site: StoredSite,
    recipient: Recipient,
    title: str,
    body: str,
    level: Level = Level.OK,
    *,
    episodes: Iterable[int] = (),
    attachment: tuple[str, bytes] | None = None,
) -> Message:
    """Put one message in the outbox."""
    message = Message(
        site_id=site.id,
        recipient=recipient.id,
        title=" ".join(title.split()),
        body=body,
        level=level,
        episodes=list(episodes),
        attachment_name=attachment[0] if attachment else None,
        attachment_sha256=files.keep(tx, attachment[1]) if attachment else None,
        queued_ms=now_ms(),
        due_ms=now_ms(),
    )
    tx.add(message)
    return message


def watches(recipient: Recipient, episode: Episode, level: Level) -> bool:
    """Whether an episode at this level is this recipient's business."""
    if recipient.level == "none" or level.rank < Level(recipient.level).rank:
        return False
    return not recipient.structures or episode.structure in recipient.structures or episode.subject_kind == "site"


def _concerns(item: News, recipient: Recipient, time_ms: int) -> bool:
    episode = item.episode
    if item.only_to is not None:
        return recipient.id in item.only_to
    if item.step not in ALERTS:
        return recipient.id in episode.told
    if episode.emergency:
        return True
    # Muting quiets what is known. A worse level is not known.
    if item.step == Step.FURTHER and (episode.muted_until_ms or 0) > time_ms:
        return False
    return watches(recipient, episode, item.level) and (not recipient.after_hours or recipient.id in episode.told)


def compose(doc: Site, news: Sequence[News], base_url: str) -> tuple[str, str, Level]:
    """A message's title, text and level: the worst news first, and a link to the page that shows it."""
    news = sorted(news, key=_urgency)
    first = news[0]
    lines = news_lines(doc, news)
    if len(lines) > MOST_LINES:
        lines[MOST_LINES:] = [_("… and {count} more.", count=len(lines) - MOST_LINES)]
    lines += _actions(doc, [item for item in news if item.step in ALERTS])
    subjects = list(dict.fromkeys(wording.subject_title(doc, item.episode) for item in news))
    level = first.level if first.step in ALERTS else Level.OK
    heading = _("EMERGENCY") if first.episode.emergency and first.step in ALERTS else level.word
    title = f"{heading if first.step in ALERTS else _('Update')}: {formats.listing(subjects, 3)} – {doc.title}"
    return title, "\n".join([*lines, "", base_url + _path(doc, first.episode)]), level


def _actions(doc: Site, alerts: Sequence[News]) -> list[str]:
    """Each agreed action once, with what it is for."""
    subjects: dict[str, list[str]] = {}
    for item in alerts:
        if action := wording.action(doc, item.episode, item.level):
            subjects.setdefault(action, []).append(wording.subject_title(doc, item.episode))
    return [
        _("Agreed action for {names}: {action}", names=formats.listing(list(dict.fromkeys(names)), 4), action=action)
        for action, names in subjects.items()
    ]


def news_lines(doc: Site, news: Sequence[News]) -> list[str]:
    """One line per piece of news, but one for all silent instruments, one per cause of doubt, one per check's past."""
    groups: dict[object, list[News]] = {}
    for item in sorted(news, key=_urgency):
        episode = item.episode
        together = {"overdue": None, "doubt": episode.source}
        subject = together.get(episode.check, (episode.subject_kind, episode.subject))
        groups.setdefault((subject, episode.check, item.step, episode.closed_ms is None), []).append(item)
    return [_line(doc, group) for group in groups.values()]


def _line(doc: Site, group: list[News]) -> str:
    item, episode = group[0], group[0].episode
    if item.words:
        return "\n".join(other.words() for other in group if other.words)
    label = wording.step_title(item.step)
    if item.step in ALERTS:
        level = _("EMERGENCY") if episode.emergency else item.level.word
        label = level if item.step in (Step.OPENED, Step.WORSE) else f"{level}. {label}"
    if episode.check == "overdue":
        names = formats.listing([other.episode.subject for other in group], 20)
        if item.step == Step.RECOVERED:
            return _("Readings have resumed: {names}.", names=names)
        since = formats.instant(to_datetime(max(other.episode.last_ms for other in group), doc.zone))
        return f"{label}. " + _("Overdue: no readings from {names} since {time}.", names=names, time=since)
    if episode.check == "doubt" and len(group) > 1:
        return formats.stopped(f"{label}. {wording.doubted(doc, [other.episode for other in group])}")
    line = formats.stopped(f"{label}. {wording.describe(doc, episode)}")
    return line + " " + _("There were {count} such excursions.", count=len(group)) if len(group) > 1 else line


def _urgency(item: News) -> tuple[object, ...]:
    episode = item.episode
    standing = episode.closed_ms is None
    ratio = abs((episode.peak or 0) / episode.limit) if episode.limit and episode.subject_kind == "structure" else 0
    return (item.step not in ALERTS, not episode.emergency, -item.level.rank, not standing, -ratio)


def _path(doc: Site, episode: Episode) -> str:
    if episode.check == "doubt":
        return links.page_path("doubts", doc.key)
    if episode.subject_kind == "site" or episode.check == "overdue":
        return links.page_path("alarms", doc.key)
    return links.page_path(episode.subject_kind, doc.key, **{episode.subject_kind: episode.subject})
