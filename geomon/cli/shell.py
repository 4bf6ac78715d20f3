"""What all commands share: the database, files in and out, and output as tables or JSON."""

import re
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from geomon.common.errors import Refusal
from geomon.common.i18n import _

if TYPE_CHECKING:
    from geomon.ingest import File
    from geomon.monitor.workspace import Workspace

SiteKey = Annotated[str, typer.Argument(metavar="SITE", help="The site's key.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON document.")]
At = Annotated[str | None, typer.Option(help="A date (its end) or a time. Default: now.")]

_COLOURS = {"ok": "green", "no_data": "magenta", "watch": "cyan", "warning": "yellow", "alarm": "bold red"}
_target: str | None = None
_opened: "list[Workspace]" = []


def choose_database(target: str | None) -> None:
    global _target
    _target = target


def chosen_database() -> str | None:
    return _target


def workspace() -> "Workspace":
    from geomon.monitor.workspace import connect

    if not _opened:
        _opened.append(connect(_target))
    return _opened[0]


def close_workspace() -> None:
    while _opened:
        _opened.pop().close()


def read_file(path: Path) -> "File":
    from geomon.ingest.batch import File

    return File.at(path)


def write_file(path: Path, data: bytes) -> None:
    try:
        if path.is_file():
            with path.open("rb") as old:
                if old.read(16) == b"SQLite format 3\0":
                    raise Refusal(_("{file}: this is a database, so it is left alone.", file=path))
        path.write_bytes(data)
    except OSError as error:
        raise Refusal(_("{file}: cannot be written: {cause}", file=path, cause=error.strerror)) from None


def printable(text: str) -> str:
    """Without the control characters by which a file's text could drive the terminal."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "\ufffd", text)


def say(*lines: str) -> None:
    for line in lines:
        print(printable(line))


def warn(warnings: Iterable[str]) -> None:
    for text in warnings:
        print(printable(_("warning: {text}", text=text)), file=sys.stderr)


def print_json(document: object) -> None:
    from pydantic_core import to_json

    print(to_json(document, indent=2, inf_nan_mode="null").decode())


def print_table(headers: Sequence[str], rows: Iterable[Sequence[object]], title: str | None = None) -> None:
    """Cells are shown as plain text; a level is shown as its word, in its colour."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    def cell(value: object) -> Text:
        if word := getattr(value, "word", None):
            return Text(word, _COLOURS[str(value)])
        return Text("" if value is None else printable(str(value)))

    table = Table(title=cell(title) if title else None, title_justify="left", box=box.SIMPLE_HEAD, pad_edge=False)
    for header in headers:
        table.add_column(cell(header), overflow="fold")
    for row in rows:
        table.add_row(*map(cell, row))
    Console(width=None if sys.stdout.isatty() else 200).print(table)


def send_messages(alerts: Sequence[str]) -> None:
    """Deliver what a command queued, in case no server or worker is running."""
    if alerts:
        from geomon.monitor.messages.delivery import deliver

        warn(deliver(workspace()).warnings)
