"""A reader who follows a guide gets what it says.

Each guide's blocks are taken in order. One with a file's name after its language is added to that file. The commands
of a `console` block are run, and the lines of a `text` block must be in what those printed.
"""

import shlex
import sys
from pathlib import Path
from unittest.mock import Mock

import pytest

from geomon.cli import main
from tests.manual.markdown import blocks
from tests.manual.reference import DOCS

GUIDES = sorted(path.stem for path in (DOCS / "guides").glob("*.md"))
NEVER_END = {"serve", "worker", "demo"}


@pytest.fixture
def run(ws, tmp_path, monkeypatch, capsys):
    (folder := tmp_path / "reader").mkdir()
    monkeypatch.chdir(folder)
    monkeypatch.setenv("GEOMON_DB", ws.db.target)
    monkeypatch.delenv("SUPERVISOR_MAIL", raising=False)
    monkeypatch.setattr(main, "gc", Mock())

    def command(line):
        words = shlex.split(line, comments=True)
        assert words[0] == "geomon", line
        if NEVER_END & set(words):
            return ""
        monkeypatch.setattr(sys, "argv", words)
        with pytest.raises(SystemExit) as ending:
            main.main()
        printed = " ".join(capsys.readouterr())
        assert ending.value.code == 0, f"{line}\n{printed}"
        return printed

    return command


def follow(run, guide):
    printed, commands = "", 0
    for block in blocks((DOCS / "guides" / f"{guide}.md").read_text("utf-8")):
        if block.file:
            with Path(block.file).open("a", encoding="utf-8") as file:
                file.write(block.text)
        elif block.language == "console":
            lines = [line.removeprefix("$ ") for line in block.text.splitlines()]
            printed, commands = " ".join(" ".join(map(run, lines)).split()), commands + len(lines)
        elif block.language == "text":
            for line in block.text.splitlines():
                assert " ".join(line.split()) in printed
    return commands


@pytest.mark.parametrize("guide", GUIDES)
def test_a_guide_can_be_followed(run, guide, monkeypatch):
    if guide != "first-site":
        follow(run, "first-site")  # the others start from its site
    if guide in ("weekly-survey", "the-plan"):
        run("geomon cycles quay --out cycles.xlsx")  # for the reader's own workbook and drawing
        run("geomon plan export quay --out site.dxf")
    if guide == "weekly-survey":
        monkeypatch.setenv("GEOMON_DB", "empty.db")
    assert follow(run, guide)
