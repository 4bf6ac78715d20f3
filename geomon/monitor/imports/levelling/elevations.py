"""From a survey's height differences to elevations."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from datetime import date, datetime, time
from functools import cache

from geomon import ingest
from geomon.common import formats
from geomon.common.errors import Choice, Question, Refusal
from geomon.common.formats import listing
from geomon.common.i18n import _
from geomon.common.names import fold
from geomon.ingest import Batch, Column, File
from geomon.ingest.tables.times import no_date
from geomon.monitor.imports.benchmarks import known_heights_m
from geomon.monitor.imports.levelling.adjust import SURVEY_DAYS, observations_of, untied_text
from geomon.monitor.imports.levelling.classes import LevellingClass
from geomon.monitor.imports.levelling.past_surveys import SurveyRecord
from geomon.monitor.imports.levelling.points import Observation, is_change_point, number_points
from geomon.monitor.imports.levelling.survey import Adjustment, Survey
from geomon.monitor.imports.match import matcher_of
from geomon.monitor.imports.options import ImportOptions
from geomon.site.document import Site
from geomon.site.kinds.benchmark import Benchmark
from geomon.site.kinds.marker import Marker
from geomon.store import files, surveys
from geomon.store.database import Tx
from geomon.store.sites import StoredSite
from geomon.store.tables.readings import ImportRow

_Reading = tuple[Column, datetime, float, int]
_Heights = Callable[[Survey, date], dict[str, float]]


def adjusted(tx: Tx, site: StoredSite, batches: Sequence[tuple[File, Batch]], options: ImportOptions) -> list[Batch]:
    """Of an import's files, the level's, now holding adjusted elevations."""
    positions = [at for at, (_file, batch) in enumerate(batches) if batch.levelling]
    work = _Import(site.doc, [batches[at] for at in positions], options)
    results = work.adjust(lambda survey, day: work.stored_heights_m(tx, site, survey, day))
    surveys.keep(tx, site.id, positions, [record.model_dump(mode="json") for record in work.records])
    return results


def adjusted_again(tx: Tx, site: StoredSite, record: ImportRow, options: ImportOptions) -> Batch | None:
    """What `adjusted` once made of an import: with the same other files, on the same heights."""
    if (joint := surveys.joint_of(tx, record)) is None:
        return None
    given = [File(other.file, files.fetch(tx, other.sha256)) for other in joint.records]
    heights_m = {survey["date"]: survey["known_m"] for survey in joint.surveys}
    work = _Import(site.doc, [(file, ingest.read(file, options.read, matcher_of(site.doc))) for file in given], options)
    results = work.adjust(lambda _survey, day: heights_m[day.isoformat()])
    return results[[other.id for other in joint.records].index(record.id)]


class _Import:
    """The level files of one import: one survey for each date."""

    def __init__(self, doc: Site, batches: list[tuple[File, Batch]], options: ImportOptions) -> None:
        self.doc, self.batches, self.options = doc, batches, options
        self.records: list[SurveyRecord] = []
        self._reason = (options.accept or "").strip()
        self._readings: list[list[_Reading]] = [[] for _batch in batches]
        self._warnings: list[str] = []
        self._marker = cache(self._find_marker)
        self._found_m: dict[str, float] = {}  # where this import's earlier dates left the benchmarks
        markers = (i.label or i.key for i in doc.instrument if isinstance(i, Marker))
        # A survey that has the name 001 itself means another point by 1.
        read = {fold(name) for o in observations_of(batches) for name in (o.difference.start, o.difference.end)}
        self._padded = {fold(name).lstrip("0"): name for name in markers if name[0] == "0" and fold(name) not in read}

    def adjust(self, heights_m: _Heights) -> list[Batch]:
        for day, observations in self._by_day().items():
            survey = self._survey(observations)
            known_m = heights_m(survey, day)
            survey = self._tied(survey, known_m)
            result = survey.adjust({survey.points.known[key]: height for key, height in known_m.items()})
            self._judge(result)
            self._take(survey, result, datetime.combine(day, time()))
            self._record(survey, result, day, known_m)
        results = []
        for source, (file, batch) in enumerate(self.batches):
            # A file that adds no marker of its own is still a part of the survey, and must be kept.
            own = (
                self._readings[source]
                or [(*reading[:3], 0) for others in self._readings for reading in others if not reading[0].optional][:1]
            )
            results.append(Batch.of(file.name, batch.format, own))
            results[-1].warnings = batch.warnings + (self._warnings if source == 0 else [])
        return results

    def stored_heights_m(self, tx: Tx, site: StoredSite, survey: Survey, day: date) -> dict[str, float]:
        """The benchmarks' known heights. One that had moved before counts only where no other was levelled."""
        known_m, moved_m = known_heights_m(tx, site, survey.points.known, day)
        for key in known_m.keys() & self._found_m.keys():
            moved_m.pop(key, None)
            if abs(self._found_m[key] - known_m[key]) * 1000 > self.doc.site.survey_accuracy_mm:
                moved_m[key] = self._found_m[key]
        part = {key: survey.network.part[survey.points.known[key]] for key in known_m}
        for key, last_m in moved_m.items():
            together = [other for other in known_m if part[other] == part[key]]
            sound = [other for other in together if other not in moved_m]
            if len(sound) > len(together) / 2:
                continue  # they outvote it, and so tell how far it has gone
            if sound:
                del known_m[key]
                text = _("benchmark {name} had moved by an earlier survey.", name=key)
                self._warnings.append(f"{survey.files}: {text} " + _("It is left out of the datum."))
            else:
                known_m[key] = last_m
                text = _("benchmark {name} had moved by an earlier survey.", name=key) + " "
                text += _(
                    "It is held at its last height, {height} m. If it is still sinking, that hides settlement.",
                    height=formats.number(last_m, 4),
                )
                self._warnings.append(f"{survey.files}: {text}")
        return known_m

    def _find_marker(self, name: str) -> tuple[str, Marker] | None:
        """The marker or benchmark that a name means, and a spelling that finds it. GSI drops leading zeros."""
        for spelling in (name, self._padded.get(fold(name))):
            try:
                targets = spelling and matcher_of(self.doc).targets(Column(spelling), self.options.structure)
            except Question as question:
                raise Question(f"{self.batches[0][0].name}: {question}", question.choices) from None
            if spelling and targets and isinstance(targets[0].instrument, Marker):
                return spelling, targets[0].instrument
        return None

    def _by_day(self) -> dict[date, list[Observation]]:
        """A day that reaches no benchmark continues the survey of a day nearby."""
        days: dict[date, list[Observation]] = defaultdict(list)
        for observation in observations_of(self.batches):
            if (day := observation.difference.day or self.options.read.date) is None:
                raise no_date(observation.file)
            days[day].append(observation)
        by_day: dict[date, list[Observation]] = {}
        for day in sorted(days):
            last = max(by_day, default=None)
            if last and (day - last).days <= SURVEY_DAYS and self._continues(by_day[last], days[day]):
                by_day[last] += days[day]
            else:
                by_day[day] = days[day]
        return by_day

    def _continues(self, earlier: list[Observation], later: list[Observation]) -> bool:
        def marks(observations: list[Observation]) -> list[Marker]:
            names = {name for o in observations for name in (o.difference.start, o.difference.end)}
            return [found[1] for name in names if (found := self._marker(name))]

        one_line = later[0].line is not None and later[0].line == earlier[-1].line
        return one_line or not all(any(isinstance(m, Benchmark) for m in marks(day)) for day in (earlier, later))

    def _survey(self, observations: list[Observation]) -> Survey:
        points = number_points(observations, lambda name: found[1].key if (found := self._marker(name)) else None)
        own = {str(name): value for name, value in self.doc.site.levelling_limits.items()}
        return Survey(observations, points, LevellingClass.named(self.doc.site.levelling_class, own))

    def _tied(self, survey: Survey, known_m: dict[str, float]) -> Survey:
        """Without the stray lines that touch nothing of the site."""
        untied = survey.untied([survey.points.known[key] for key in known_m])
        if not untied:
            return survey
        if not known_m or set(untied) & set(survey.points.known.values()):
            advice = _("Import all the files of a survey together, and give each benchmark its elevation_m.")
            raise Refusal(f"{untied_text(survey, untied)} {advice}")
        self._warnings.append(f"{untied_text(survey, untied)} " + _("They are left out."))
        stray = set(untied)
        return self._survey(
            [o for o, end in zip(survey.observations, survey.points.end, strict=True) if end not in stray]
        )

    def _judge(self, result: Adjustment) -> None:
        if result.failures and not self._reason:
            advice = _('Level it again, or take it as it is with --accept "the reason".')
            choice = Choice(_("Take the survey as it is, for this reason"), "accept", "")
            raise Question("\n".join([*result.failures, advice]), (choice,))
        accepted = [_("Accepted because: {reason}", reason=self._reason)] if result.failures else []
        self._warnings += result.failures + accepted + result.warnings

    def _take(self, survey: Survey, result: Adjustment, when: datetime) -> None:
        """Each height goes to the row where its point was first read."""
        points, unused = survey.points, []
        first: dict[int, tuple[Observation, str]] = {}
        for observation, start, end in zip(survey.observations, points.start, points.end, strict=True):
            first.setdefault(start, (observation, observation.difference.start))
            first.setdefault(end, (observation, observation.difference.end))
        known = set(points.known.values())
        for number, (observation, name) in first.items():
            seen, found = observation.difference, self._marker(name) if number in known else None
            # A named side shot is no change point: unless told otherwise, the import asks about it.
            wanted = self.options.create or (seen.side_shot and name == seen.end and not self._reason)
            stranger = not (is_change_point(name) or matcher_of(self.doc).targets(Column(name), self.options.structure))
            if found or (wanted and stranger):
                column = Column(found[0] if found else name, "elevation", "m")
                height_m = round(result.points[points.names[number]].height_m, 6)
                self._readings[observation.source].append((column, when, height_m, seen.row))
            else:
                unused.append(name)
        if unused:
            names = listing(sorted(dict.fromkeys(unused), key=is_change_point))
            self._warnings.append(_("{file}: not used by any instrument: {names}.", file=survey.files, names=names))

    def _record(self, survey: Survey, result: Adjustment, day: date, known_m: dict[str, float]) -> None:
        marks = {key: result.benchmarks[survey.points.names[survey.points.known[key]]] for key in known_m}
        self._found_m |= {key: mark.known_m + mark.shift_mm / 1000 for key, mark in marks.items()}
        worst = max(result.loops, key=lambda loop: abs(loop.misclosure_mm) / loop.allowed_mm, default=None)
        record = SurveyRecord(
            date=day,
            files=list(dict.fromkeys(observation.file for observation in survey.observations)),
            levelling_class=result.levelling_class,
            known_m=known_m,
            held=[key for key, mark in marks.items() if mark.in_datum],
            moved_mm={key: mark.shift_mm for key, mark in marks.items() if not mark.in_datum},
            loops=len(result.loops),
            misclosure_mm=worst.misclosure_mm if worst else None,
            allowed_mm=worst.allowed_mm if worst else None,
            sigma_mm=max(point.sigma_mm for point in result.points.values()),
            accepted=self._reason if result.failures else None,
        )
        self.records.append(record)
