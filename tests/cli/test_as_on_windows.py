"""What Windows does differently, as far as it can be brought about elsewhere."""

import ast
import json
import tomllib
from pathlib import Path

import pytest

from geomon.monitor.audit.backups import back_up
from geomon.site.typography import straightened
from tests.support.build import school, survey
from tests.support.needs import ROOT
from tests.support.servers import geomon

POSIX_ONLY = {"fcntl", "grp", "pty", "pwd", "resource", "syslog", "termios", "tty"}
POSIX_CALLS = {"fork", "getuid", "geteuid", "killpg", "setsid", "chown", "O_NOFOLLOW", "SIGKILL", "SIGHUP", "SIGALRM"}


def test_the_source_uses_nothing_that_windows_lacks():
    for path in (ROOT / "geomon").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            modules = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
            assert not POSIX_ONLY & {*modules, getattr(node, "module", None)}, path
            assert getattr(node, "attr", None) not in POSIX_CALLS, path


def test_a_cyrillic_folder_a_cp1251_console_and_no_zone_files(tmp_path):
    (folder := tmp_path / "Мои объекты" / "Şəki #1 (100%)").mkdir(parents=True)
    (folder / "объект.toml").write_text(school().replace("School 6", "Məktəb № 6"), "utf-16", newline="\r\n")
    (folder / "цикл 1.csv").write_text(survey((7, 0), (0, 31)), "cp1251", newline="\r\n")
    windows = {"PYTHONIOENCODING": "cp1251", "PYTHONTZPATH": "", "GEOMON_LANG": "az"}
    applied = geomon(folder / "база.db", "site", "apply", folder / "объект.toml", **windows)
    assert applied.returncode == 0, applied.stderr
    imported = geomon(folder / "база.db", "import", "s", folder / "цикл 1.csv", "--json", **windows)
    assert "Məktəb № 6" in json.loads(imported.stdout)["alerts"][0]


@pytest.mark.parametrize("path", [r"C:\temp\new", r"D:\Логгер 1\data", "C:\\data\\", r"\\server\share"])
def test_a_path_is_taken_as_explorer_copies_it(path):
    for written in (f'"{path}"', json.dumps(path), f"'{path}'"):
        assert tomllib.loads(straightened(f"folder = {written}  # in\r\n")) == {"folder": path}


def test_a_backup_waits_for_a_scanner_that_holds_it(ws, tmp_path, monkeypatch):
    replace, held = Path.replace, [PermissionError(13, "in use")]

    def scanned(old, new):
        if held:
            raise held.pop()
        return replace(old, new)

    monkeypatch.setattr(Path, "replace", scanned)
    back_up(ws, tmp_path / "a.backup")
    assert (held, [path.name for path in tmp_path.glob("a.backup*")]) == ([], ["a.backup"])
