"""`instruments load`."""

from pathlib import Path
from typing import Annotated

import typer

from geomon.cli import shell
from geomon.cli.reading import DryRun, Sheet
from geomon.cli.shell import Json, SiteKey
from geomon.common.formats import listing
from geomon.common.i18n import _

instruments_app = typer.Typer(help="Instruments from a table or a drawing.", no_args_is_help=True)


def register(app: typer.Typer) -> None:
    app.add_typer(instruments_app, name="instruments")


@instruments_app.command()
def load(
    site: SiteKey,
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A table, or a DXF with the names written beside its points.")
    ],
    kind: Annotated[
        str | None, typer.Option(help="The kind of new instruments that state none. Default: marker.")
    ] = None,
    structure: Annotated[str | None, typer.Option(help="The structure of instruments that state none.")] = None,
    columns: Annotated[str | None, typer.Option(help="Name the columns, as in key,x_m,y_m,-.")] = None,
    sheet: Sheet = None,
    unit: Annotated[str | None, typer.Option(help="The unit of a drawing: m, mm, cm or ft.")] = None,
    dry_run: DryRun = False,
    json: Json = False,
) -> None:
    """Add instruments and their coordinates to the site document, or change those that it has."""
    from geomon.monitor.imports.instruments import load_instruments

    given = shell.read_file(file)
    options = {"kind": kind, "structure": structure, "columns": columns, "sheet": sheet, "unit": unit}
    loaded = load_instruments(shell.workspace(), site, given, dry_run=dry_run, **options)
    shell.warn(loaded.warnings)
    if json:
        shell.print_json(loaded)
    else:
        text = _(
            "Added: {added}. Changed: {changed}.",
            added=listing(loaded.added) or "–",
            changed=listing(loaded.changed) or "–",
        )
        shell.say(*([_("Dry run, nothing stored.")] if dry_run else []), text, *loaded.alerts)
    shell.send_messages([] if dry_run else loaded.alerts)
