"""`cycles`."""

from pathlib import Path
from typing import Annotated

import typer

from geomon.cli import shell
from geomon.cli.shell import Json, SiteKey
from geomon.common.errors import Refusal
from geomon.common.i18n import _


def register(app: typer.Typer) -> None:
    app.command()(cycles)


def cycles(
    site: SiteKey,
    out: Annotated[Path, typer.Option(help="The XLSX file to write.")],
    structure: Annotated[str | None, typer.Option(help="Only this structure.")] = None,
    since: Annotated[str | None, typer.Option("--from", help="The first date. Default: the first cycle.")] = None,
    until: Annotated[str | None, typer.Option("--to", help="The last date. Default: the last cycle.")] = None,
    json: Json = False,
) -> None:
    """Write the surveyor's cycle sheet: each marker's elevation and settlement, cycle by cycle."""
    from geomon.monitor.reports.cycles import cycle_sheet

    if out.suffix.lower() != ".xlsx":
        raise Refusal(_("{file}: the cycle sheet's name must end in .xlsx.", file=out))
    shell.write_file(out, cycle_sheet(shell.workspace(), site, structure=structure, since=since, until=until))
    if json:
        shell.print_json({"file": str(out)})
    else:
        shell.say(str(out))
