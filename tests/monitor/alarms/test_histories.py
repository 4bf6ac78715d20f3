"""What must hold of episodes through any history. The school's limit is 30 mm, the sensor's 80 and 100 kPa."""

import random
import shutil
from contextlib import closing, suppress

import numpy as np
import pytest

from geomon.common.clock import DAWN_MS, DAY_MS, HOUR_MS
from geomon.common.errors import Refusal
from geomon.engineering.series import Series
from geomon.monitor.alarms.conditions import CHECKS
from geomon.monitor.alarms.episodes import follow, replay_from
from geomon.monitor.alarms.evidence import Evidence
from geomon.monitor.alarms.handling import acknowledge, list_alarms
from geomon.monitor.alarms.news import ALERTS
from geomon.monitor.imports.history import list_imports, undo_import
from geomon.monitor.imports.settle import Answer, correct_reading, settle, undo_act
from geomon.monitor.readings.doubt_list import Act, list_acts, list_doubts
from geomon.monitor.readings.frames import raw_readings
from geomon.monitor.verdict.doubts import Cause, notice
from geomon.monitor.verdict.status import status
from geomon.monitor.verdict.traces import instrument_traces
from geomon.monitor.workspace import connect
from geomon.site.toml import parse
from geomon.store import alarms
from tests.support.build import HEAD, PLAN, SCHOOL, ago, apply, load, recipient, school, survey

SENSOR = '[[instrument]]\nkey = "P"\nkind = "sensor"\nunit = "kPa"\nrange = [0, 400]\nabove = {}\n'
NOW_MS = 1000 * DAY_MS


def wandering(chance, count, level, step, jump):
    """A made-up record that drifts, turns, steps and spikes."""
    values, drift = [], 0
    for _ in range(count):
        drift = chance.uniform(-step, 1.3 * step) if chance.random() < 0.15 else drift
        level += drift + chance.gauss(0, step / 5) + (chance.uniform(-jump, jump) if chance.random() < 0.06 else 0)
        values.append(round(level + (chance.uniform(-jump, jump) if chance.random() < 0.06 else 0), 1))
    return values


def judged(doc, values, states, changed_ms):
    """The episode logic alone, on a sensor's values up to now."""
    instrument = doc.instruments["P"]
    own = {"value": Series(np.arange(len(values)) * HOUR_MS, np.array(values, float))}
    doubts = notice(doc, instrument, own, DAWN_MS, NOW_MS)
    (trace,) = instrument_traces(instrument, own, doc)
    return follow(states, Evidence(trace, doubts, NOW_MS, DAY_MS), replay_from(states, changed_ms)), doubts


@pytest.mark.parametrize("thresholds", ["{ warning = 80, alarm = 100 }", "{ alarm = 100 }"])
@pytest.mark.parametrize("seed", range(15))
def test_the_core_reading_by_reading(seed, thresholds):
    doc, chance = parse(HEAD + SENSOR.format(thresholds), "site"), random.Random(seed)
    values, states, told_up_to = wandering(chance, 110, 85, 2, 90), [], -np.inf
    for count, value in enumerate(values, 1):
        before = {(s.opened_ms, s.closed_ms, s.last_ms) for s in states}
        stood = any(s.closed_ms is None for s in states)
        # As in the product, the reading before is judged again, since a step may have become a spike.
        outcome, doubts = judged(doc, values[:count], states, (count - 2) * HOUR_MS)
        assert before == {(s.opened_ms, s.closed_ms, s.last_ms) for s in states}, "its input is left as it was"
        states, now_ms = outcome.states, (count - 1) * HOUR_MS
        standing = [s for s in states if s.closed_ms is None]
        alerted = any(event.told and event.step in ALERTS for event in outcome.events)
        in_doubt = any(d.since_ms == now_ms or (d.cause == Cause.RANGE and d.until_ms >= now_ms) for d in doubts)
        if value > 100:
            assert [(s.current_level, s.value) for s in standing] == [("alarm", value)]
            assert alerted or value < told_up_to + 30, "the widest step, three tenths of the limit"
        if stood and not standing:
            assert (value < 100, in_doubt) == (True, False)
        told_up_to = max(told_up_to, value) if alerted else told_up_to
    at_once = judged(doc, values, [], DAWN_MS)[0].states
    assert [(s.opened_ms, s.current_level) for s in at_once if s.closed_ms is None] == [
        (s.opened_ms, s.current_level) for s in standing
    ]


class History:
    """Random acts on a real database, with what must hold checked after each."""

    def __init__(self, ws, seed):
        self.ws, self.chance, self.condition = ws, random.Random(seed), "II"
        records = {key: [0, *wandering(self.chance, 13, 12, 3, 50)] for key in PLAN}
        self.surveys = [(56 - 4 * n, {key: own[n] for key, own in records.items()}) for n in range(14)]
        self.apply()
        load(ws, survey(self.surveys.pop(0)))

    def apply(self):
        structure = SCHOOL.replace('"II"', f'"{self.condition}"').replace("= 7", "= 365")
        apply(self.ws, school(structure, extra=recipient("json://127.0.0.1:9/unused")))

    def standing(self):
        return {a.check: a for a in list_alarms(self.ws, "s", closed=False) if a.check not in CHECKS}

    def next_survey(self):
        day, mm = self.surveys.pop(0)
        before, stood = status(self.ws, "s").instruments, self.standing()
        newest = all(not own.time or own.time.date() < ago(day) for own in before.values())
        limit = status(self.ws, "s").structures["school"].checks["settlement_max"].limit
        read = {key: value for key, value in mm.items() if self.chance.random() < 0.9} or mm
        alerts = " ".join(line for line in load(self.ws, survey((day, read))).alerts if "additional settlement" in line)
        after, doubts = status(self.ws, "s").instruments, list_doubts(self.ws, "s")
        held = any(entry.cause in ("step", "shift") for entry in doubts)
        for key in read if newest and not held else ():
            assert key in alerts or not (before[key].value or 0) < 0.7 * limit < limit < after[key].value
        if newest and "settlement_max" in stood and "settlement_max" not in self.standing():
            peak_at = stood["settlement_max"].instruments[0]
            assert not [e for e in doubts if peak_at in e.instruments and e.since.date() == ago(day)]

    def late_survey(self):
        load(self.ws, survey(self.surveys.pop(self.chance.randrange(len(self.surveys)))))

    def undo(self):
        if later := [i.id for i in list_imports(self.ws, "s")[1:] if not i.undone]:
            undo_import(self.ws, "s", self.chance.choice(later))

    def acknowledge(self):
        for alarm in self.standing().values():
            acknowledge(self.ws, "s", alarm.id, "Seen")

    def correct(self):
        row = raw_readings(self.ws, "s").sample(random_state=self.chance.randrange(1000)).iloc[0]
        value = round(row["value"] + self.chance.uniform(-0.03, 0.03), 4)
        correct_reading(self.ws, "s", row["instrument"], row["time"].to_pydatetime(), value, reason="Field book")

    def restart(self):
        self.ws.close()
        self.ws = connect(self.ws.db.target)

    def change_limit(self):
        self.condition = self.chance.choice(["I", "II", "III"])
        self.apply()

    def settle(self):
        if doubts := list_doubts(self.ws, "s"):
            act = self.chance.choice([Act.CONFIRM, Act.EXCLUDE, Act.RESET])
            with suppress(Refusal):
                settle(self.ws, "s", self.chance.choice(doubts).id, Answer(act, "Looked at it"))

    def unsettle(self):
        if acts := [act.id for act in list_acts(self.ws, "s") if not act.undone]:
            undo_act(self.ws, "s", self.chance.choice(acts), reason="Mistaken")

    def live(self, *acts):
        while self.surveys:
            self.chance.choice([self.next_survey] * 4 + [getattr(self, act) for act in acts])()
            standing = self.standing()
            with self.ws.reading("s") as (tx, site):
                told = {episode.id: episode.told for episode in alarms.episodes(tx, site.id)}
            for name, check in status(self.ws, "s").structures["school"].checks.items():
                if check.level in ("warning", "alarm"):
                    assert standing[name].current_level.rank >= check.level.rank
                    assert (standing[name].value, bool(told[standing[name].id])) == (pytest.approx(check.value), True)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.slow
def test_whatever_people_do_an_episode_stands_for_each_warning_and_was_told(ws, seed):
    history = History(ws, seed)
    history.live("late_survey", "undo", "acknowledge", "correct", "restart", "change_limit", "settle", "unsettle")
    history.ws.close()


@pytest.mark.parametrize("seed", range(100, 105))
def test_one_file_or_many_end_in_the_same_open_episodes(ws, empty_sqlite, tmp_path, seed):
    history = History(ws, seed)
    history.live("late_survey", "late_survey", "undo", "acknowledge", "correct")
    rows = raw_readings(ws, "s")[["instrument", "time", "value"]].rename(columns={"value": "elevation_m"})
    with closing(connect(shutil.copy(empty_sqlite, tmp_path / "other.db"))) as other:
        at_once = History(other, seed)
        undo_import(other, "s", 1)
        load(other, rows.to_csv(index=False))
        found = [{check: a.current_level for check, a in own.standing().items()} for own in (history, at_once)]
        doubts = [[(e.cause, e.since, e.instruments) for e in list_doubts(own, "s")] for own in (ws, other)]
    assert (found[0], sorted(doubts[0])) == (found[1], sorted(doubts[1]))
