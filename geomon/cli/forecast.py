"""`forecast`."""

from typing import Annotated

import typer

from geomon.cli import shell
from geomon.cli.shell import At, Json, SiteKey
from geomon.common import formats
from geomon.common.i18n import _


def register(app: typer.Typer) -> None:
    app.command()(forecast)


def forecast(
    site: SiteKey,
    instrument: Annotated[str, typer.Argument(metavar="INSTRUMENT", help="The instrument's key.")],
    method: Annotated[str, typer.Option(help="auto, asaoka, hyperbolic, steady or accelerating.")] = "auto",
    since: Annotated[str | None, typer.Option("--from", help="Fit from this date. Default: the last stage.")] = None,
    output: Annotated[str, typer.Option(help="Which of the instrument's outputs, such as horizontal.")] = "value",
    at: At = None,
    json: Json = False,
) -> None:
    """Extrapolate any instrument's trend: its final value, when it reaches its limit, and whether it has stabilised."""
    from geomon.monitor.forecast.trend import extrapolate, summary

    result = extrapolate.forecast(shell.workspace(), site, instrument, method=method, since=since, at=at, output=output)
    if json:
        shell.print_json(result)
        return
    shell.print_table([result.instrument, ""], summary.summary(result))
    for remark in summary.explanations(result):
        shell.say(remark)
    if result.limits:
        rows = [
            (
                check,
                formats.quantity(x.limit, x.unit, exact=True),
                x.date and formats.day(x.date),
                formats.listing(x.instruments, 4),
            )
            for check, x in result.limits.items()
        ]
        shell.print_table([_("Check"), _("Limit"), _("Reached"), _("At")], rows, _("Its structure's limits"))
