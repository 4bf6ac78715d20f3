"""Made-up years of a site's life through real imports, beside a plain threshold rule on the same readings.

    python -m benchmarks.site_life [--years 100] [--seed 5] [--verbose]

A supervisor acknowledges each message, and settles each doubt rightly a week after it appears. Readings come
every four weeks in quiet times, one by one around each crossing and mishap, and daily for ten days once a movement
has stopped.
"""

import argparse
import sys
from collections import Counter
from contextlib import closing, suppress
from dataclasses import dataclass, field
from multiprocessing import Pool

import numpy as np

from benchmarks import made_up_life as life
from benchmarks.common import database, report
from geomon.common.errors import Refusal
from geomon.ingest import File
from geomon.monitor.alarms.conditions import CHECKS
from geomon.monitor.alarms.handling import Alarm, acknowledge, list_alarms
from geomon.monitor.alarms.news import ALERTS
from geomon.monitor.imports.files import import_files
from geomon.monitor.imports.settle import Answer, settle
from geomon.monitor.readings.doubt_list import Act, Entry, list_doubts
from geomon.monitor.sites.versions import apply_site
from geomon.monitor.verdict.status import status
from geomon.monitor.workspace import Workspace, connect

WEEK_HOURS = 168
CLEAR = 4  # standard deviations of a value from its zero, beyond which it is clear of the noise


@dataclass
class Tally:
    counts: Counter[str] = field(default_factory=Counter)
    delays: dict[str, list[int]] = field(default_factory=lambda: {"surveyed": [], "logged": []})
    steady_messages: list[int] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


class Watch:
    """One site through its year."""

    def __init__(self, ws: Workspace, year: life.Year) -> None:
        self.ws, self.year, self.tally = ws, year, Tally()
        self.truly = {s: life.share_of_limit(s, year.true) for s in life.SUBJECTS}
        clear = {s: life.share_of_limit(s, year.true, CLEAR * 2**0.5 * life.NOISE[s]) > 1 for s in life.SUBJECTS}
        self.crossing = {s: int(life.hours_of(s)[own.argmax()]) for s, own in clear.items() if own.any()}
        self.alarmed: dict[str, int] = {}  # since when an alarm has stood on a subject that has truly crossed
        self.in_alarm: set[str] = set()
        self.steps_seen: Counter[int] = Counter()
        self.steady: Counter[str] = Counter()
        self.named: set[int] = set()
        self.first_seen: dict[int, int] = {}

    def live(self) -> Tally:
        last = -1
        for hour in self.deliveries():
            tables = ((s, life.table(self.year, s, last, hour)) for s in life.SUBJECTS)
            result = import_files(self.ws, "s", [File(f"{s}.csv", text.encode()) for s, text in tables if text])
            self.look(hour)
            doubts = list_doubts(self.ws, "s", spikes=True)
            self.note_named(doubts, result.warnings, last, hour)
            if self.answer([entry for entry in doubts if entry.cause != "spike"], hour):
                self.look(hour)
            last = hour
        return self.summed()

    def deliveries(self) -> list[int]:
        hours = {*range(0, life.HOURS, 4 * WEEK_HOURS), life.HOURS - 1}
        for subject, hour in self.crossing.items():
            hours |= {hour + n * life.STEP_HOURS[subject] for n in range(3)}
        for subject, (hour, _until) in self.year.steady_hours.items():
            hours |= {hour + 2 * life.STEP_HOURS[subject] + 24 * day for day in range(1 if subject == "house" else 11)}
        for mishap in (m for m in self.year.mishaps if m.kind not in ("gross", "code")):
            step = life.STEP_HOURS[mishap.subject]
            hours |= {mishap.hour, mishap.hour + step, mishap.until_hour + step, mishap.hour + step + WEEK_HOURS}
        return sorted(hour for hour in hours if hour < life.HOURS)

    def look(self, hour: int) -> None:
        alarms = [alarm for alarm in list_alarms(self.ws, "s") if alarm.check not in CHECKS]
        told = {(a.subject, e.level, e.step) for a in alarms for e in a.history[self.steps_seen[a.id] :]}
        for alarm in alarms:
            if alarm.state == "open":
                acknowledge(self.ws, "s", alarm.id, "Seen")
            self.steps_seen[alarm.id] = len(alarm.history) + (alarm.state == "open")
        for subject in {s for s, level, step in told if level == "alarm" and step in ALERTS}:
            if subject not in self.year.steady_hours:
                self.tally.counts["false"] += 1
                self.tally.notes.append(f"false alarm on {subject} at hour {hour}: {self.nearby(subject, hour)}")
            elif hour >= self.crossing.get(subject, life.HOURS):
                self.alarmed.setdefault(subject, hour)
        for subject in {s for s, _level, step in told if step in (*ALERTS, "recovered")}:
            since, until = self.year.steady_hours.get(subject, (life.HOURS, 0))
            if since + 2 * life.STEP_HOURS[subject] < hour <= until and not self.nearby(subject, hour):
                self.steady[subject] += not self.truly_ended(subject, since, hour)
        self.follow_standing(alarms, hour)

    def truly_ended(self, subject: str, since: int, hour: int) -> bool:
        """Whether the season has taken it back inside its limit for a whole week, after which it is another event."""
        step = life.STEP_HOURS[subject]
        beyond = self.truly[subject][since // step : hour // step + 1] > 1
        at = np.flatnonzero(beyond)
        return bool(len(at)) and np.diff(at, append=len(beyond)).max() * step > WEEK_HOURS

    def follow_standing(self, alarms: list[Alarm], hour: int) -> None:
        standing = {alarm.subject for alarm in alarms if not alarm.closed}
        for subject in self.in_alarm - standing:
            if self.truly[subject][hour // life.STEP_HOURS[subject]] > 1:
                self.tally.counts["ended"] += 1
                self.tally.notes.append(f"ended wrongly on {subject} at hour {hour}: {self.nearby(subject, hour)}")
        alarming = {alarm.subject for alarm in alarms if alarm.current_level == "alarm"}
        self.in_alarm = (self.in_alarm & standing) | alarming
        for subject in alarming & {s for s, crossed in self.crossing.items() if hour >= crossed}:
            self.alarmed.setdefault(subject, hour)

    def nearby(self, subject: str, hour: int) -> list[str]:
        """The mishaps that a person has not yet had the time to settle."""
        own = (m for m in self.year.mishaps if m.subject == subject and m.kind not in ("gross", "code"))
        return [m.kind for m in own if m.hour <= hour <= m.until_hour + 2 * life.STEP_HOURS[subject] + 2 * WEEK_HOURS]

    def note_named(self, doubts: list[Entry], warnings: list[str], last: int, hour: int) -> None:
        for number, mishap in enumerate(self.year.mishaps):
            if number in self.named or mishap.hour > hour:
                continue
            if mishap.kind == "code":
                named = mishap.hour > last and any("999" in text for text in warnings)
            elif mishap.kind == "lost":
                at = str(life.START + np.timedelta64(hour, "h"))
                named = status(self.ws, "s", at).instruments[mishap.instrument].overdue
            else:
                named = any(
                    self.mishap_of(entry) is mishap for entry in doubts if mishap.instrument in entry.instruments
                )
            self.named |= {number} if named else set()

    def mishap_of(self, entry: Entry) -> life.Mishap | None:
        hour = (np.datetime64(entry.since.replace(tzinfo=None)) - life.START) // np.timedelta64(1, "h")
        for mishap in (m for m in self.year.mishaps if m.instrument in entry.instruments):
            stamp = self.year.stamp_hours[mishap.subject][mishap.hour // life.STEP_HOURS[mishap.subject]]
            if stamp <= hour <= stamp + mishap.until_hour - mishap.hour:
                return mishap
        return None

    def answer(self, doubts: list[Entry], hour: int) -> bool:
        due = [entry for entry in doubts if hour - self.first_seen.setdefault(entry.id, hour) >= WEEK_HOURS]
        for entry in due:
            mishap = self.mishap_of(entry)
            kind, answer = mishap.kind if mishap else "", Answer(Act.CONFIRM, "Real")
            if mishap and kind in ("reset", "benchmark"):
                answer = Answer(Act.RESET, "Set again", mishap.instrument)
            elif mishap and kind == "datum":
                answer = Answer(Act.DATUM, "New datum", shift_m=-mishap.size / 1000)
            elif mishap and kind in ("year", "clock"):
                answer = Answer(Act.CORRECT, "Wrong date", time=str(life.START + np.timedelta64(mishap.hour, "h")))
            elif mishap:
                answer = Answer(Act.EXCLUDE, "Faulty")
            self.tally.counts["needless"] += not mishap and not {*entry.instruments} & self.moving()
            with suppress(Refusal):  # an earlier answer has explained it
                settle(self.ws, "s", entry.id, answer)
        return bool(due)

    def moving(self) -> set[str]:
        return {key for subject in self.year.steady_hours for key in life.SUBJECTS[subject]}

    def summed(self) -> Tally:
        tally, year = self.tally, self.year
        for subject, hour in self.crossing.items():
            tally.counts["crossings"] += 1
            if subject not in self.alarmed:
                tally.counts["missed"] += 1
                tally.notes.append(f"never told of {subject} at hour {hour}: {self.nearby(subject, hour)}")
            elif self.nearby(subject, hour):
                tally.counts["behind a mishap"] += 1
            else:
                delay = (self.alarmed[subject] - hour) // life.STEP_HOURS[subject]
                tally.delays["surveyed" if subject == "house" else "logged"].append(delay + 1)
                tally.notes += [f"{subject} told at reading {delay + 1}"] * (delay > (subject != "house"))
        tally.steady_messages = [self.steady[subject] for subject in year.steady_hours]
        tally.notes += [f"{count} messages on steady {subject}" for subject, count in self.steady.items() if count > 3]
        for number, mishap in enumerate(year.mishaps):
            kind = "gross" if mishap.kind == "gross" else "mishaps"
            tally.counts.update({kind: 1, f"{kind} named": number in self.named})
            tally.notes += [f"unnamed: {mishap}"] * (number not in self.named and kind != "gross")
        for subject in life.SUBJECTS.keys() - year.steady_hours.keys():
            zeroed = {key: own - (0 if key in life.SENSORS else own[0]) for key, own in year.read.items()}
            tally.counts["plain"] += int((np.diff((life.share_of_limit(subject, zeroed) > 1) * 1, prepend=0) > 0).sum())
        return tally


def one_year(seeds: tuple[int, int]) -> Tally:
    with database("sqlite") as path, closing(connect(path)) as ws:
        apply_site(ws, File("site.toml", life.document("s").encode()))
        tally = Watch(ws, life.year_of(np.random.default_rng(seeds))).live()
    tally.notes = [f"year {seeds[1]}: {note}" for note in tally.notes]
    return tally


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--years", type=int, default=100)
    parser.add_argument("--seed", type=int, default=5, help="The rules were tuned on 1 to 4.")
    parser.add_argument("--processes", type=int, default=2)
    parser.add_argument("--verbose", action="store_true", help="Name every miss and false alarm.")
    given = parser.parse_args()
    with Pool(given.processes) as pool:
        tallies = pool.map(one_year, [(given.seed, number) for number in range(given.years)], 1)
    counts = sum((tally.counts for tally in tallies), Counter[str]())
    if given.verbose:
        print(*(note for tally in tallies for note in tally.notes), sep="\n")
    print(f"{given.years} site-years: {dict(sorted(counts.items()))}")
    delays = {kind: max(n for t in tallies for n in [0, *t.delays[kind]]) for kind in ("surveyed", "logged")}
    figures = [
        ("real crossings never told", counts["missed"], 0),
        ("alarms ended while truly beyond the limit", counts["ended"], 0),
        ("told by which survey, at the latest", delays["surveyed"], 1),
        ("told by which logged reading, at the latest", delays["logged"], 2),
        ("false alarm messages a site-year", counts["false"] / given.years, 1),
        ("the same, as a share of the plain rule's", counts["false"] / max(counts["plain"], 1), 0.05),
        ("mishaps not named, %", 100 - 100 * counts["mishaps named"] / max(counts["mishaps"], 1), 1),
        ("a robot's gross errors not named, %", 100 - 100 * counts["gross named"] / max(counts["gross"], 1), 1),
        ("messages on one event once it stays as it is", max(n for t in tallies for n in [0, *t.steady_messages]), 3),
    ]
    return all([report(*figure) for figure in figures])  # noqa: C419 - every figure is printed


if __name__ == "__main__":
    sys.exit(not main())
