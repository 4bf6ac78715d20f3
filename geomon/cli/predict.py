"""`geomon predict`, and `geomon strata` to start its ground from a borehole."""

from pathlib import Path
from typing import Annotated

import typer

from geomon.cli import shell
from geomon.cli.shell import At, Json, SiteKey
from geomon.common.i18n import _


def register(app: typer.Typer) -> None:
    app.command()(predict)
    app.command()(strata)


def predict(
    site: SiteKey,
    fit: Annotated[
        bool, typer.Option("--fit", help="Fit the soil moduli and the pit's envelope to the readings first.")
    ] = False,
    at: At = None,
    json: Json = False,
) -> None:
    """Forecast settlement from the ground, the loads and the pits, and hold it against the limits."""
    from geomon.monitor.forecast.ground.predict import predict as forecast
    from geomon.monitor.forecast.ground.tables import summary_lines, tables_of

    found = forecast(shell.workspace(), site, fit=fit, at=at)
    if json:
        shell.print_json(found)
    else:
        shell.say(_("Forecast for site {site}: {level}", site=site, level=found.level.word))
        shell.say(*summary_lines(found))
        for table in tables_of(found).values():
            shell.print_table(table.headers, table.rows, table.title)
    shell.warn(found.warnings)


def strata(
    file: Annotated[Path, typer.Argument(help="An AGS4 file.")],
    borehole: Annotated[str | None, typer.Option(help="Needed if the file has several.")] = None,
    json: Json = False,
) -> None:
    """Print a borehole's strata as tables for the site document. Needs no database."""
    from geomon.monitor.forecast.ground.strata import strata_from_borehole

    found = strata_from_borehole(shell.read_file(file), borehole)
    if json:
        shell.print_json(found)
    else:
        shell.say(found.document)
    shell.warn(found.warnings)
