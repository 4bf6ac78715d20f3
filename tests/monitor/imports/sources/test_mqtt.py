"""Against a Mosquitto of the test's own, with TLS, passwords and an access list."""

import getpass
import json
import socket
import subprocess

import pytest
from paho.mqtt.publish import multiple

from geomon.common.errors import Unavailable
from geomon.ingest import File
from geomon.monitor.access import network
from geomon.monitor.imports.history import list_imports, undo_import
from geomon.monitor.imports.sources import broker as listener
from geomon.monitor.imports.sources import intake
from geomon.monitor.imports.sources.listing import dismiss_gaps, list_sources, refused_file
from geomon.monitor.jobs import sources as job
from geomon.monitor.messages.delivery import deliver
from geomon.monitor.readings.frames import raw_readings
from geomon.monitor.workspace import Role
from tests.support import needs
from tests.support.build import HEAD, apply, eventually, recipient
from tests.support.receivers import certificates

SENSOR = '[[instrument]]\nkey = "P1"\nkind = "sensor"\nunit = "kPa"\n'


class Broker:
    def __init__(self, folder):
        self.port, self.settings = needs.free_port(), folder / "mosquitto.conf"
        self.folder = folder
        certificates(folder)
        (folder / "passwords").write_text("logger:made-up\ngeomon:p@ss/word\n")
        subprocess.run([needs.program("mosquitto_passwd"), "-U", folder / "passwords"], check=True)
        self.allow("#")
        self.settings.write_text(
            f"listener {self.port} 127.0.0.1\nuser {getpass.getuser()}\n"
            f"certfile {folder}/server.pem\nkeyfile {folder}/server.pem\n"
            f"allow_anonymous false\npassword_file {folder}/passwords\nacl_file {folder}/acl\n"
            f"persistence true\npersistence_location {folder}/\nlog_dest none\n"
        )

    def allow(self, topic):
        """What geomon may read, from the next start."""
        (self.folder / "acl").write_text(f"user logger\ntopic write #\nuser geomon\ntopic read {topic}\n")

    def start(self):
        self.process = subprocess.Popen([needs.program("mosquitto", "/usr/sbin/mosquitto"), "-c", self.settings])
        eventually(self._answers)

    def stop(self):
        self.process.terminate()
        self.process.wait()

    def publish(self, *payloads, topic="pit/a", retain=False):
        way = {"auth": {"username": "logger", "password": "made-up"}, "tls": {"ca_certs": f"{self.folder}/ca.pem"}}
        multiple([(topic, payload, 1, retain) for payload in payloads], "127.0.0.1", self.port, **way)

    def _answers(self):
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0


@pytest.fixture
def broker(tmp_path, monkeypatch):
    monkeypatch.setattr(listener, "RECONNECT_S", 0.1)
    monkeypatch.setattr(job, "FOLLOW_S", 0.1)
    broker = Broker(tmp_path)
    broker.start()
    monkeypatch.setenv("PIT_BROKER", f"mqtts://geomon:p%40ss%2Fword@127.0.0.1:{broker.port}")
    monkeypatch.setenv("SSL_CERT_FILE", f"{tmp_path}/ca.pem")
    yield broker
    broker.stop()


def declare(ws, keys='topic = "pit/#"', more=""):
    apply(ws, f'{HEAD}{SENSOR}{more}[[source]]\nkey = "b"\nurl = "env:PIT_BROKER"\n{keys}\n')


def message(number, key="P1"):
    return json.dumps({"instrument": key, "time": 1_773_464_400 + 60 * number, "value": number, "unit": "kPa"})


def stored(ws):
    return raw_readings(ws, "s")["value"].tolist()


def state(ws):
    return list_sources(ws, "s").sources[0].state


@pytest.mark.parametrize("protocol", ["5", "3.1.1"])
def test_nothing_is_lost_across_restarts_of_the_broker_and_of_geomon(any_ws, broker, protocol):
    declare(any_ws, f'topic = "pit/#"\nprotocol = "{protocol}"')
    with job.service(any_ws), job.service(any_ws):
        eventually(lambda: state(any_ws) == "working")
        broker.publish(message(0))
        eventually(lambda: stored(any_ws) == [0])
        broker.stop()
        eventually(lambda: state(any_ws) == "failing")
        broker.start()
        broker.publish(message(1))
        eventually(lambda: stored(any_ws) == [0, 1])
    broker.publish(*map(message, range(2, 60)))
    broker.stop()
    broker.start()
    with job.service(any_ws):
        eventually(lambda: stored(any_ws) == list(range(60)))
    assert len(list_imports(any_ws, "s")) < 15


def test_a_message_is_acknowledged_only_once_it_is_stored(ws, broker, monkeypatch):
    real, calls = intake.import_batches, []

    def away_at_first(*arguments):
        calls.append(arguments)
        if len(calls) < 3:
            raise Unavailable("the disk is full")
        return real(*arguments)

    monkeypatch.setattr(intake, "import_batches", away_at_first)
    declare(ws)
    with job.service(ws):
        eventually(lambda: state(ws) == "working")
        broker.publish(message(7))
        eventually(lambda: stored(ws) == [7])
    with job.service(ws):
        broker.publish(message(8))
        eventually(lambda: stored(ws) == [7, 8])
    assert [record.duplicates for record in list_imports(ws, "s")] == [0, 0]


def test_a_bad_message_is_kept_and_blocks_nothing(ws, broker):
    declare(ws)
    with job.service(ws):
        eventually(lambda: state(ws) == "working")
        table = "instrument,time,value,unit\nP1,2026-03-15,4,kPa\n"
        broker.publish(message(0), '{"instrument": ', message(1), message(9, "P2"), message(2), b"\xff\0\1", "", table)
        eventually(lambda: stored(ws) == [0, 1, 2, 4])
    _binary, unknown, broken = list_sources(ws, "s").refused
    assert ("not valid JSON" in broken.reason, "no instrument 'P2'" in unknown.reason) == (True, True)
    assert refused_file(ws, "s", broken.id) == File("pit/a", b'{"instrument": ')
    declare(ws, more=SENSOR.replace("P1", "P2"))
    job.tend_sources(ws, "s")
    assert (stored(ws), len(list_sources(ws, "s").refused)) == ([0, 1, 2, 4, 9], 2)


def test_the_listener_follows_the_document(ws, broker):
    apply(ws, HEAD + SENSOR)
    with job.service(ws):
        declare(ws)
        eventually(lambda: state(ws) == "working")
        declare(ws, 'topic = "quay/+"')
        eventually(lambda: broker.publish(message(1), topic="quay/a") or stored(ws))
        broker.publish(message(2))
        broker.publish(message(3), topic="quay/a")
        eventually(lambda: 3 in stored(ws))
    assert stored(ws) == [1, 3]


def test_a_missing_address_is_shown(ws, monkeypatch):
    monkeypatch.delenv("PIT_BROKER", raising=False)
    declare(ws)
    with job.service(ws):
        eventually(lambda: state(ws) == "failing")
    assert "env:PIT_BROKER is not set" in list_sources(ws, "s").sources[0].error


def told(ws, hook):
    job.tend_sources(ws, "s")
    deliver(ws)
    return hook.texts


@pytest.mark.parametrize("protocol", ["5", "3.1.1"])
def test_a_retained_message_is_taken_once_and_stays_undone(ws, broker, protocol):
    broker.publish(message(1), topic="pit/before", retain=True)
    declare(ws, f'topic = "pit/#"\nprotocol = "{protocol}"')
    with job.service(ws):
        eventually(lambda: stored(ws) == [1])
        broker.publish(message(99), retain=True)
        eventually(lambda: stored(ws) == [1, 99])
        undo_import(ws, "s", 2)
        broker.publish(message(2))
        eventually(lambda: stored(ws) == [1, 2])
    broker.publish(message(3), topic="pit/meanwhile", retain=True)
    with job.service(ws):
        eventually(lambda: 3 in stored(ws))
        broker.publish(message(4))
        eventually(lambda: 4 in stored(ws))
    assert stored(ws) == [1, 2, 3, 4]
    assert not any(record.duplicates for record in list_imports(ws, "s"))


@pytest.mark.parametrize("protocol", ["5", "3.1.1"])
def test_a_lost_session_is_told_with_its_period(ws, broker, hook, later, protocol):
    declare(ws, f'topic = "pit/#"\nprotocol = "{protocol}"', recipient(hook.url))
    with job.service(ws):
        eventually(lambda: state(ws) == "working")
    assert told(ws, hook) == []
    broker.stop()
    (broker.folder / "mosquitto.db").unlink()
    broker.start()
    later(5)
    with job.service(ws):
        eventually(lambda: state(ws) == "gaps")
    (gap,) = list_sources(ws, "s").sources[0].gaps
    assert 5 <= (gap.until - gap.since).total_seconds() / 3600 < 5.1
    assert [gap.text in text for text in told(ws, hook) and told(ws, hook)] == [True]
    assert (dismiss_gaps(ws, "s"), state(ws)) == (1, "working")


def test_a_topic_that_the_access_list_forbids_is_told_and_so_is_the_gap(ws, broker, hook, later):
    broker.stop()
    broker.allow("other/#")
    broker.start()
    declare(ws, more=recipient(hook.url))
    with job.service(ws):
        eventually(lambda: state(ws) == "working")
        broker.publish(message(1))
        assert "nothing imported" in list_sources(ws, "s").sources[0].title
        later(0.2)
        eventually(lambda: state(ws) == "failing")
        later(0.05)
        assert "(ACL)" in told(ws, hook)[0]
        broker.stop()
        broker.allow("pit/#")
        broker.start()
        broker.publish(message(2))
        eventually(lambda: state(ws) == "gaps")
    assert ("may be missing" in told(ws, hook)[1], "works again" in hook.texts[1], stored(ws)) == (True, True, [2])


@pytest.mark.parametrize("fault", ["Not authorized", "CERTIFICATE_VERIFY_FAILED", "own network"])
def test_a_wrong_password_an_unknown_certificate_and_a_fence_are_shown(ws, broker, monkeypatch, fault):
    declare(ws, 'topic = "pit/#"' + ("" if "CERT" in fault else f'\nca_file = "{broker.folder}/ca.pem"'))
    monkeypatch.delenv("SSL_CERT_FILE")
    monkeypatch.setenv("PIT_BROKER", f"mqtts://geomon:hunter2@127.0.0.1:{broker.port}")
    with ws.changing("s", Role.ADMIN) as (tx, site):
        network.note_fenced(tx, site.id, ["env:PIT_BROKER"] if "network" in fault else [])
    with job.service(ws):
        eventually(lambda: state(ws) == "failing")
    error = list_sources(ws, "s").sources[0].error
    assert (fault in error, "hunter2" in error) == (True, False)
