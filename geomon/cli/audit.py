"""`audit`, `verify`, `backup` and `restore`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from geomon.cli import shell
from geomon.cli.shell import Json
from geomon.common import formats
from geomon.common.i18n import _

if TYPE_CHECKING:
    from geomon.monitor.audit.backups import Backup

BackupFile = Annotated[Path, typer.Argument(metavar="FILE", help="The backup.")]


def register(app: typer.Typer) -> None:
    for command in (audit, verify, backup, restore):
        app.command()(command)


def audit(
    site: Annotated[str | None, typer.Argument(help="Default: the log of users and tokens.")] = None,
    limit: Annotated[int, typer.Option(min=0, max=10**9, help="The newest so many; 0 for all.")] = 100,
    find: Annotated[str, typer.Option(help="Only entries with these words.")] = "",
    json: Json = False,
) -> None:
    """Print the audit log."""
    from geomon.monitor.audit.log import audit_log

    entries = audit_log(shell.workspace(), site, limit=limit or None, words=find)[::-1]
    if json:
        shell.print_json({"entries": entries})
        return
    rows = [(e.number, e.time.isoformat(" ", "seconds"), e.author, e.title, e.summary) for e in entries]
    shell.print_table([_("No."), _("Time"), _("Author"), _("What"), _("Details")], rows)


def verify(
    site: Annotated[str | None, typer.Argument(help="Default: everything.")] = None,
    seal: Annotated[list[str] | None, typer.Option(help="A seal that an earlier run printed; may be repeated.")] = None,
    json: Json = False,
) -> None:
    """Check the audit log, and the stored readings against their source files. Exit 1 on a fault."""
    from geomon.monitor.audit import verify as checks

    found = checks.verify(shell.workspace(), site, seals=seal or ())
    if json:
        shell.print_json(found)
    else:
        shell.say(*found.faults, found.summary)
        if found.ok:
            shell.say(_("No fault was found. Keep these seals outside the server:"), *found.seals)
        else:
            shell.say(_("Faults found: {count}.", count=len(found.faults)))
    if not found.ok:
        raise typer.Exit(1)


def backup(file: BackupFile, json: Json = False) -> None:
    """Write everything to one file. The server may go on running."""
    from geomon.monitor.audit.backups import back_up

    _report(back_up(shell.workspace(), file), json)


def restore(file: BackupFile, json: Json = False) -> None:
    """Fill an empty database, SQLite or PostgreSQL, from a backup."""
    from geomon.monitor.audit import backups

    _report(backups.restore(shell.workspace(), file), json)


def _report(done: "Backup", json: bool) -> None:
    if json:
        shell.print_json(done)
        return
    text = _(
        "{file} holds the database as of {time}. Sites: {sites}. Readings: {readings}.",
        file=done.file,
        time=formats.instant(done.made.astimezone()),
        sites=done.sites,
        readings=done.readings,
    )
    shell.say(text, _("Done."))
