"""`imports` and `export`."""

import codecs
import sys
from pathlib import Path
from typing import Annotated

import typer

from geomon.cli import shell
from geomon.cli.shell import Json, SiteKey
from geomon.common import formats
from geomon.common.errors import Refusal
from geomon.common.i18n import _

ImportId = Annotated[int, typer.Argument(metavar="ID", help="The import's number in the list.")]
imports_app = typer.Typer(help="Past imports.", no_args_is_help=True)


def register(app: typer.Typer) -> None:
    app.add_typer(imports_app, name="imports")
    app.command()(export)


@imports_app.command("list")
def list_(site: SiteKey, json: Json = False) -> None:
    """List a site's imports."""
    from geomon.monitor.imports.history import list_imports

    found = list_imports(shell.workspace(), site)
    if json:
        shell.print_json({"imports": found})
        return
    headers = [_("No."), _("Time"), _("Author"), _("File"), _("Added"), _("Duplicates"), _("Replaced"), ""]
    rows = [
        (
            i.id,
            formats.instant(i.time),
            i.author,
            i.file,
            i.added,
            i.duplicates,
            i.replaced,
            i.undone and _("undone"),
        )
        for i in found
    ]
    shell.print_table(headers, rows)


@imports_app.command()
def undo(site: SiteKey, import_id: ImportId, json: Json = False) -> None:
    """Take an import back, restoring what it replaced."""
    from geomon.monitor.imports.history import undo_import

    undone = undo_import(shell.workspace(), site, import_id)
    if json:
        shell.print_json(undone)
    else:
        text = _(
            "Import {id} undone. Readings removed or restored: {count}.",
            id=", ".join(map(str, undone.imports)),
            count=undone.changed,
        )
        shell.say(text, *undone.alerts)
    shell.send_messages(undone.alerts)


@imports_app.command()
def source(site: SiteKey, import_id: ImportId, out: Annotated[Path, typer.Option(help="Where to write it.")]) -> None:
    """Save an import's source file, byte for byte."""
    from geomon.monitor.imports.history import source_file

    shell.write_file(out, source_file(shell.workspace(), site, import_id).data)


def export(
    site: SiteKey,
    out: Annotated[
        Path | None, typer.Option(help="A .csv, .xlsx, .parquet or .ags file. Default: CSV, printed.")
    ] = None,
    instrument: Annotated[list[str] | None, typer.Option(help="Only this instrument; may be repeated.")] = None,
    since: Annotated[str | None, typer.Option("--from", help="From this date or time.")] = None,
    until: Annotated[str | None, typer.Option("--to", help="Up to this date or time.")] = None,
    json: Json = False,
) -> None:
    """Write the raw readings in a form that `import` reads back."""
    from geomon.monitor.reports.exports import export_readings

    if json and out is None:
        raise Refusal(_("With --json, give --out: the readings themselves are not JSON."))
    format = out.suffix.lower().removeprefix(".").replace("ags4", "ags") if out else "csv"
    data = export_readings(shell.workspace(), site, format, instrument, since=since, until=until)
    if out is None:
        sys.stdout.buffer.write(data)
    else:
        # Excel takes a CSV file for UTF-8 only if it starts with the mark.
        shell.write_file(out, codecs.BOM_UTF8 + data if format == "csv" and not data.isascii() else data)
    if json:
        shell.print_json({"file": out, "format": format})
