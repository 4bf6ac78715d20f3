"""`geomon predict`."""

from typing import Annotated

import typer

from geomon.common.i18n import _
from geomon.monitor.cli import shell
from geomon.monitor.cli.shell import At, Json, SiteKey


def register(app: typer.Typer) -> None:
    app.command()(predict)


def predict(
    site: SiteKey,
    fit: Annotated[
        bool, typer.Option("--fit", help="Fit the soil moduli and the pit's envelope to the readings first.")
    ] = False,
    at: At = None,
    json: Json = False,
) -> None:
    """Forecast settlement from the ground, the loads and the pits, and hold it against the limits."""
    from geomon.monitor.prediction.predict import predict as forecast
    from geomon.monitor.prediction.tables import fit_lines, tables_of

    found = forecast(shell.workspace(), site, fit=fit, at=at)
    if json:
        shell.print_json(found)
    else:
        shell.say(_("Forecast for site {site}: {level}", site=site, level=found.level.word))
        shell.say(*(fit_lines(found.fit) if found.fit else []))
        if found.ground_type:
            shell.say(_("The collapsible ground is of type {type}.", type=found.ground_type))
        for table in tables_of(found).values():
            shell.print_table(table.headers, table.rows, table.title)
    shell.warn(found.warnings)
