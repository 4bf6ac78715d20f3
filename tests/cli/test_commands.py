import json
import subprocess
import sys
from unittest.mock import Mock

import pytest

import geomon as api
from geomon.cli import main
from tests.support.build import ago, apply, load, recipient, school, survey
from tests.support.needs import free_port
from tests.support.servers import environment, geomon


def test_help_loads_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "geomon", "--help"]
    done = subprocess.run(command, env=environment(), capture_output=True, encoding="utf-8", check=True)
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert ("typer" in loaded, loaded & {"pandas", "sqlalchemy", "numpy"}) == (True, set())


def test_from_document_to_message(tmp_path, hook):
    db, document, readings = tmp_path / "new folder" / "g.db", tmp_path / "site.toml", tmp_path / "week.csv"
    document.write_text(school(extra=recipient(hook.url)).replace("School 6", "[red]Məktəb"), "utf-8")
    readings.write_text(survey((7, 0), (0, 31.2)))
    assert geomon(db, "site", "apply", document).returncode == 0
    assert json.loads(geomon(db, "import", "s", readings, "--json").stdout)["added"] == 12
    assert len(hook.messages) == 1
    table = geomon(db, "status", "s", PYTHONIOENCODING="cp1252").stdout
    assert all(word in table for word in ("[red]Məktəb", "Alarm", "31.2 mm", "104%", "Table K.1"))
    assert "Table K.1" in geomon(db, "limits", "s").stdout
    assert "31.2 mm" in geomon(db, "alarms", "list", "s").stdout


@pytest.mark.parametrize(
    ("arguments", "words"),
    [(["status", "nowhere"], "no site 'nowhere'"), (["site", "apply", "absent.toml"], "absent.toml: cannot be read")],
)
def test_a_refusal_is_exit_2_with_its_cause(ws, arguments, words):
    done = geomon(ws.db.target, *arguments)
    assert (done.returncode, words in done.stderr, "Traceback" in done.stderr) == (2, True, False)


def test_a_database_that_cannot_be_used_is_refused_without_its_password(tmp_path):
    (tmp_path / "photo.db").write_bytes(b"\xff\xd8" * 4000)
    for db in (tmp_path / "photo.db", tmp_path, tmp_path / "photo.db" / "x.db", "mysql://u:hunter2@127.0.0.1/x"):
        with pytest.raises(api.Refusal) as refusal:
            api.connect(db)
        assert "hunter2" not in str(refusal.value)
    with pytest.raises(api.Refusal, match=r"u:\*\*\*@"):
        api.connect(f"postgresql://u:hunter2@127.0.0.1:{free_port()}/x")


def test_the_python_api(tmp_path):
    (tmp_path / "site.toml").write_text(school())
    (tmp_path / "week.csv").write_text(survey((7, 0), (0, 31.2)))
    assert sorted(api.__all__) == ["Client", "Refusal", "connect", "read"]
    assert api.read(tmp_path / "week.csv").iloc[0][["instrument", "value", "unit"]].tolist() == ["M1", 12, "m"]
    with api.connect(tmp_path / "g.db") as client:
        client.apply_site(tmp_path / "site.toml")
        assert client.import_files("s", tmp_path / "week.csv", dry_run=True, day_first=True)["imports"] == []
        assert client.import_files("s", tmp_path / "week.csv")["added"] == 12
        assert (client.sites(), client.status("s")["level"], client.check()["sites"]) == (["s"], "alarm", 1)
        assert client.limits("s")["structures"]["school"]["settlement_max"]["limit"] == 30
        assert client.values("s", ["M1"])["value"].tolist() == [0, 31.2]
        assert client.readings("s", ["M1"], since=ago(0))["value"].tolist() == [11.9688]
        client.acknowledge("s", 1, "Seen")
        assert client.alarms("s")[0]["state"] == "acknowledged"
        assert client.undo_import("s", 1)["changed"] == 12


@pytest.fixture
def run(ws, monkeypatch, capsys):
    """Runs a command in this process, on a site with one import. Gives its exit code and output."""
    apply(ws, school())
    load(ws, survey((7, 0), (0, 33)))

    def command(*arguments):
        monkeypatch.setattr(sys, "argv", ["geomon", "--db", ws.db.target, *map(str, arguments)])
        monkeypatch.setattr(main, "gc", Mock())
        with pytest.raises(SystemExit) as ending:
            main.main()
        return ending.value.code, *capsys.readouterr()

    return command


def test_text_in_another_code_page_is_refused(run):
    code, _out, error = run(
        "alarms", "ack", "s", 1, "--note", "Осмотр".encode("cp1251").decode(errors="surrogateescape")
    )
    assert (code, "UTF-8" in error) == (2, True)


def test_json_stays_json_on_a_wrong_flag_and_for_an_export(run, tmp_path):
    code, out, _error = run("status", "s", "--bogus", "--json")
    assert (code, list(json.loads(out))) == (2, ["error"])
    assert json.loads(run("export", "s", "--out", tmp_path / "a.csv", "--json")[1])["format"] == "csv"


def test_no_output_file_overwrites_a_database(run, ws):
    assert (run("imports", "source", "s", 1, "--out", ws.db.target)[0], run("status", "s")[0]) == (2, 0)


def test_a_test_message_to_nobody_is_no_success(run):
    assert run("alarms", "test", "s")[0] == 2


def test_a_value_that_is_a_commands_name_is_not_taken_for_the_command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert geomon(None, "--db", "status", "--lang=az", "site", "list", "--json").returncode == 0
    assert "Did you mean 'status'" in geomon(None, "--db", "site", "stauts", "site").stderr
