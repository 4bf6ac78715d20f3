"""`diary`."""

from pathlib import Path
from typing import Annotated

import typer

from geomon.cli import shell
from geomon.cli.shell import Json, SiteKey
from geomon.common import formats
from geomon.common.i18n import _

diary_app = typer.Typer(help="The site diary: stages of work, inspections, cracks, photographs.", no_args_is_help=True)


def register(app: typer.Typer) -> None:
    app.add_typer(diary_app, name="diary")


@diary_app.command()
def add(
    site: SiteKey,
    text: Annotated[str, typer.Argument(help="What was seen or done.")],
    kind: Annotated[str, typer.Option(help="inspection, crack, stage or note.")] = "note",
    at: Annotated[str | None, typer.Option(help="The date or time of what it describes. Default: now.")] = None,
    structure: Annotated[list[str] | None, typer.Option(help="May be repeated. Default: the whole site.")] = None,
    crack_width_mm: Annotated[float | None, typer.Option(help="For a crack.")] = None,
    photo: Annotated[list[Path] | None, typer.Option(help="A photograph; may be repeated.")] = None,
    json: Json = False,
) -> None:
    """Write in the diary."""
    from geomon.monitor.sites.diary import add_entry

    ws, photos = shell.workspace(), [shell.read_file(path) for path in photo or ()]
    entry = add_entry(
        ws, site, kind, text, at=at, structures=structure or (), crack_width_mm=crack_width_mm, photos=photos
    )
    if json:
        shell.print_json(entry)
    else:
        shell.say(_("Written as entry {id}.", id=entry.id))


@diary_app.command("list")
def list_(
    site: SiteKey,
    structure: Annotated[str | None, typer.Option(help="Only those on this structure or on the whole site.")] = None,
    since: Annotated[str | None, typer.Option("--from", help="From this date or time.")] = None,
    until: Annotated[str | None, typer.Option("--to", help="Up to this time, or the end of this date.")] = None,
    withdrawn: Annotated[bool, typer.Option("--withdrawn", help="Include those struck out.")] = False,
    json: Json = False,
) -> None:
    """List the diary's entries, oldest first."""
    from geomon.monitor.sites.diary import list_entries

    entries = list_entries(shell.workspace(), site, structure=structure, since=since, until=until, withdrawn=withdrawn)
    if json:
        shell.print_json({"entries": entries})
        return
    rows = [
        (
            entry.id,
            formats.instant(entry.time),
            entry.title,
            ", ".join(entry.structures),
            f"{entry.text} ({_('Diary entry withdrawn')}: {entry.withdrawn_reason})" if entry.withdrawn else entry.text,
            entry.author,
        )
        for entry in entries
    ]
    shell.print_table([_("No."), _("Time"), _("Kind"), _("Structures"), _("What"), _("Author")], rows)


@diary_app.command()
def withdraw(
    site: SiteKey,
    entry_id: Annotated[int, typer.Argument(metavar="ID", help="The entry's number in the list.")],
    reason: Annotated[str, typer.Option(help="Why it is struck out.")],
    json: Json = False,
) -> None:
    """Strike an entry out. It leaves trends and reports, and stays on record."""
    from geomon.monitor.sites.diary import withdraw_entry

    entry = withdraw_entry(shell.workspace(), site, entry_id, reason=reason)
    if json:
        shell.print_json(entry)
    else:
        shell.say(_("Diary entry withdrawn"))
