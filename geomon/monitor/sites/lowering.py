"""Levels that fall because the site document changed, though no reading did: found, recorded and put in words."""

import json
from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import Any

from geomon.common import formats
from geomon.common.clock import now_ms
from geomon.common.i18n import _, speaking
from geomon.engineering.levels import Level
from geomon.monitor.alarms.news import ALERTS, News, Step, happened
from geomon.monitor.alarms.replay import with_users
from geomon.monitor.verdict.change import confined_to
from geomon.monitor.verdict.status import CheckStatus, Part, Status, status_of
from geomon.monitor.verdict.titles import check_title
from geomon.monitor.verdict.traces import feeders
from geomon.site.derived import difference
from geomon.site.document import Site
from geomon.site.instrument import Instrument
from geomon.site.scalar import Scalar
from geomon.store import alarms, audit
from geomon.store.database import Tx
from geomon.store.sites import StoredSite

ACTION = "level lowered"


@dataclass(frozen=True)
class Lowered:
    """One check, before and after. It holds no words, so it serves every language."""

    subject_kind: str
    subject: str
    check: str
    unit: str
    levels: tuple[str, str | None]  # None where the check is gone
    values: tuple[float | None, float | None]
    limits: tuple[float, float | None]
    source: str  # of the new limit, with the designer's reason
    causes: dict[str, list[str]]  # the instruments, by what was changed about them

    def subject_title(self, doc: Site) -> str:
        structure = doc.structures.get(self.subject) if self.subject_kind == "structure" else None
        return structure.title if structure else self.subject

    def words(self, doc: Site) -> str:
        before, after = self.levels
        check = check_title(self.check, doc, self.subject if self.subject_kind == "structure" else None)
        parts = [f"{check}: {Level(before).word} → {Level(after).word if after else _('no longer checked')}"]
        if after and self.limits[0] != self.limits[1]:
            parts.append(_("limit {change}", change=self._change(self.limits, exact=True)) + f" ({self._source(doc)})")
        parts.append(_("value {change}", change=self._change(self.values if after else self.values[:1] * 2)))
        texts = {
            "zero": _("new zero of {names}"),
            "resets": _("reset of {names}"),
            "datum": _("new height datum"),
            "removed": _("{names} taken out"),
            "changed": _("settings of {names} changed"),
        }
        parts += [texts[cause].format(names=formats.listing(keys, 6)) for cause, keys in self.causes.items()]
        return "; ".join(parts)

    def _source(self, doc: Site) -> str:
        """In the current language while that limit is in force, else as it was recorded."""
        known = self.subject_kind == "structure" and self.subject in doc.structures
        limit = doc.limits(self.subject).checks.get(self.check) if known else None
        return limit.source if limit and limit.limit == self.limits[1] else _(self.source)

    def _change(self, pair: tuple[float | None, ...], *, exact: bool = False) -> str:
        written = ("–" if value is None else formats.quantity(value, self.unit, exact=exact) for value in pair)
        return " → ".join(dict.fromkeys(written))


def verdict_at_stake(tx: Tx, before: StoredSite | None, doc: Site) -> Status | None:
    """The verdict under the old document, unless the new one only adds to it or no check stands above ok."""
    if before is None:
        return None
    old = before.doc
    differing = difference(old, doc)
    changed = differing.gone | {key for key in differing.changed if key in old.instruments}
    alike = not changed and all(doc.structures.get(key) == structure for key, structure in old.structures.items())
    if alike and (old.site, old.stage, old.ground) == (doc.site, doc.stage, doc.ground):
        return None
    part = confined_to(old, doc)
    if part is None and (old.site, old.stage) == (doc.site, doc.stage):
        # A surveyed point's readings may follow from the references, which it does not name.
        surveyed = [i.key for i in old.those(_is_no_scalar)]
        part = Part(with_users(old, dict.fromkeys([*changed, *surveyed], 0)), old.structures)
    with speaking("en"):
        verdict = status_of(tx, before, now_ms(), part)
    return verdict if any(check.level.rank >= Level.WATCH.rank for _name, check in _checks(verdict)) else None


def record_lowered(
    tx: Tx, author: str, before: Site, verdict: Status, site: StoredSite, new_keys: dict[str, str]
) -> list[Lowered]:
    """The checks that stand lower under the site's new document than in `verdict`, each put in the audit log."""
    with speaking("en"):
        part = Part([new_keys.get(key, key) for key in verdict.instruments], verdict.structures)
        now = dict(_checks(status_of(tx, site, now_ms(), part)))
    found = []
    for (kind, key, check), old in _checks(verdict):
        subject = new_keys.get(key, key) if kind == "instrument" else key
        new = now.get((kind, subject, check))
        if old.level.rank < Level.WATCH.rank or (new and new.level.rank >= old.level.rank):
            continue
        fed = [i.key for i in feeders(before, key)] if kind == "structure" else [key]
        lowered = Lowered(
            kind,
            subject,
            check,
            old.unit,
            levels=(old.level, new.level if new else None),
            values=(old.value, new.value if new else None),
            limits=(old.limit, new.limit if new else None),
            source=new.source if new else "",
            causes=_causes(before, site.doc, fed, new_keys),
        )
        audit.record(tx, site.doc.key, author, ACTION, version=site.version, **asdict(lowered))
        found.append(lowered)
    return found


def as_news(tx: Tx, site: StoredSite, author: str, lowered: list[Lowered], news: list[News]) -> list[News]:
    """For those who were told of each episode, whether the change has ended it or it stands."""
    episodes = [*alarms.episodes(tx, site.id), *(item.episode for item in news if item.step not in ALERTS)]
    by_name = {(episode.subject_kind, episode.subject, episode.check): episode for episode in episodes}

    def words(low: Lowered) -> str:
        text = _("{user} changed the site document, and that lowered a level. {subject}: {change}.")
        return text.format(user=author, subject=low.subject_title(site.doc), change=low.words(site.doc))

    return [
        replace(happened(tx, episode, Step.LOWERED), words=partial(words, low))
        for low in lowered
        if (episode := by_name.get((low.subject_kind, low.subject, low.check)))
    ]


def lowerings(tx: Tx, site: str) -> list[tuple[int, str, Lowered]]:
    """All on record, oldest first, each with its time and author."""
    found = []
    for entry in reversed(audit.newest(tx, site, None, words=ACTION)):
        if entry.action == ACTION:
            details: dict[str, Any] = json.loads(entry.details)
            found.append(
                (entry.time_ms, entry.author, Lowered(**{n: details[n] for n in Lowered.__dataclass_fields__}))
            )
    return found


def _is_no_scalar(instrument: Instrument) -> bool:
    return not isinstance(instrument, Scalar)


def _checks(verdict: Status) -> Iterator[tuple[tuple[str, str, str], CheckStatus]]:
    for key, structure in verdict.structures.items():
        yield from ((("structure", key, name), check) for name, check in structure.checks.items())
    for key, instrument in verdict.instruments.items():
        yield from ((("instrument", key, name), check) for name, check in instrument.checks.items())


def _causes(before: Site, doc: Site, keys: list[str], new_keys: dict[str, str]) -> dict[str, list[str]]:
    causes: dict[str, list[str]] = {}
    for key in dict.fromkeys(used for own in keys for used in before.with_dependencies(own)):
        old, new = before.instruments[key], doc.instruments.get(new_keys.get(key, key))
        if new is None or new.structure != old.structure:
            found = ["removed"]
        else:
            found = [name for name in ("zero", "resets") if getattr(old, name) != getattr(new, name)]
            found += ["datum"] * (before.site.datum != doc.site.datum and "elevation" in new.inputs())
            found = found or ["changed"] * (old.reduction_keys() | {"key": new.key} != new.reduction_keys())
        for cause in found:
            causes.setdefault(cause, []).append(new.key if new else key)
    return causes
