"""A change to a few loggers is judged by itself, and must end as judging the whole site does."""

import random
from contextlib import closing

import pytest

from geomon.common.clock import HOUR_MS, now_ms
from geomon.monitor.alarms import rejudge
from geomon.monitor.alarms.handling import list_alarms
from geomon.monitor.imports.typed import import_readings
from geomon.monitor.jobs.check import check_sites
from geomon.monitor.sites import lowering
from geomon.monitor.verdict.change import confined_to
from geomon.monitor.verdict.status import Part
from geomon.monitor.workspace import connect
from geomon.site.toml import parse
from tests.support import build

KPA = 'kind = "sensor"\nunit = "kPa"\n'
WAYS = [
    KPA + "above = { warning = 80, alarm = 100 }\n",
    KPA + "above = { warning = 30, alarm = 40 }\n",
    KPA + "above = { warning = 200 }\ninterval_days = 5\n",
    KPA + 'above = { alarm = 80 }\nstructure = "school"\n',
    KPA + "above = { alarm = 80 }\nretired = 2020-01-01\n",
    KPA + "above = { alarm = 80 }\nforecast = 20\n",
    KPA + "above = { alarm = 80 }\nrange = [0, 60]\n",
    KPA,
    None,
]


def document(ways, **more):
    tables = (f'[[instrument]]\nkey = "P{number}"\n{way}' for number, way in enumerate(ways) if way)
    return build.school(extra="".join(tables), **more)


def life(ws, seed, times_ms):
    chance, ways = random.Random(seed), [WAYS[0]] * 6
    build.apply(ws, document(ways))
    build.load(ws, build.survey((9, 0), (2, 31)))
    for time_ms in times_ms:
        scan = [
            {"instrument": f"P{n}", "time": time_ms - 5 * HOUR_MS * (n % 2), "value": 50 + 12 * n} for n in range(6)
        ]
        import_readings(ws, "s", scan)
    told = []
    for _change in range(12):
        check_sites(ws)
        ways[chance.randrange(6)] = chance.choice(WAYS)
        applied = build.apply(ws, document(ways))
        alarms = [(a.subject, a.check, a.current_level, a.state) for a in list_alarms(ws, "s", closed=True)]
        told.append((applied.alerts, applied.warnings, alarms))
    return told


@pytest.mark.parametrize("seed", range(3))
def test_it_ends_as_judging_the_whole_site_does(ws, tmp_path, monkeypatch, seed):
    times_ms = [now_ms() - back * HOUR_MS // 6 for back in (3, 2, 1)]
    confined = life(ws, seed, times_ms)
    for module in (rejudge, lowering):
        monkeypatch.setattr(module, "confined_to", lambda _before, _doc: None)
    with closing(connect(tmp_path / "whole.db")) as other:
        assert life(other, seed, times_ms) == confined
    assert sum(bool(alerts) for alerts, _warnings, _alarms in confined) >= 3


SUM = '[[instrument]]\nkey = "C"\nkind = "calculated"\nunit = "kPa"\nformula = "2 * P0"\n'
TILT = 'kind = "tiltmeter"\nunit = "mrad"\nstructure = "school"\n'


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        (document(WAYS[:2]), document([WAYS[3], WAYS[1]]), Part({"P0"}, {"school"})),
        (document(WAYS[:2]), document(WAYS[:1]), Part({"P1"}, set())),
        (document(WAYS[:1]) + SUM, document(WAYS[1:2]) + SUM, None),
        (document([TILT]), document([TILT + "retired = 2020-01-01\n"]), None),
        (document([]), document([], markers={"M1": "zero = 2020-01-01"}), None),
        (document([]), document([], site="accuracy_mm = 1"), None),
    ],
)
def test_only_loggers_that_stand_alone_are_judged_by_themselves(old, new, expected):
    assert confined_to(parse(old, "old"), parse(new, "new")) == expected


def test_a_threshold_is_confined_on_a_site_whose_tunnel_has_been_worked_out():
    bore = '[[tunnel]]\nkey = "t"\naxis_m = [[-90, 5], [90, 5]]\ndepth_m = 20\ndiameter_m = 6\n'
    bore += "volume_loss_percent = 1.0\ntrough_factor = 0.5\n"
    before, doc = (parse(document([way]) + bore, "site.toml") for way in WAYS[:2])
    assert before.tunnel[0].axis.shape == doc.tunnel[0].axis.shape
    assert confined_to(before, doc) == Part({"P0"}, set())
