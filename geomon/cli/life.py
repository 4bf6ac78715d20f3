"""`site reset`, `datum`, `rename`, `archive` and `reopen`."""

from typing import TYPE_CHECKING, Annotated, Literal

import typer

from geomon.cli import shell
from geomon.cli.shell import Json, SiteKey
from geomon.cli.sites import site_app
from geomon.common.i18n import _

if TYPE_CHECKING:
    from geomon.monitor.sites.versions import Applied

Key = Annotated[str, typer.Argument(metavar="INSTRUMENT", help="The instrument's key.")]
Reason = Annotated[str, typer.Option(help="Why; it goes into the audit log and the report.")]
Withdraw = Annotated[bool, typer.Option("--withdraw", help="Take back the one declared for that time.")]


@site_app.command()
def reset(
    site: SiteKey,
    instrument: Key,
    at: Annotated[str, typer.Option(help="The date, or the date and time, when it was set again.")],
    reason: Reason,
    withdraw: Withdraw = False,
    json: Json = False,
) -> None:
    """Say that an instrument was set again or swapped, so that its value carries on across the step."""
    from geomon.monitor.sites import life

    act = life.withdraw_reset if withdraw else life.declare_reset
    _show(act(shell.workspace(), site, instrument, at, reason), json)


@site_app.command()
def datum(
    site: SiteKey,
    since: Annotated[str, typer.Option("--from", help="The date, or the date and time, of the change.")],
    reason: Reason,
    shift_m: Annotated[float, typer.Option(help="How much higher the same point reads from then on.")] = 0,
    only: Annotated[
        Literal["levelling", "prisms"] | None, typer.Option(help="If the other survey kept its datum.")
    ] = None,
    withdraw: Withdraw = False,
    json: Json = False,
) -> None:
    """Say that the height datum changed, so that the shift is taken off later elevations."""
    from geomon.monitor.sites import life

    if withdraw:
        _show(life.withdraw_datum(shell.workspace(), site, since, reason), json)
    else:
        _show(life.declare_datum(shell.workspace(), site, since, shift_m, reason, only), json)


@site_app.command()
def rename(
    site: SiteKey,
    instrument: Key,
    key: Annotated[str, typer.Argument(metavar="NEW_KEY", help="Its key from now on.")],
    reason: Reason,
    json: Json = False,
) -> None:
    """Give an instrument a new key. Its readings and alarms follow it, and files with the old name still load."""
    from geomon.monitor.sites.life import rename_instrument

    _show(rename_instrument(shell.workspace(), site, instrument, key, reason), json)


@site_app.command()
def archive(site: SiteKey, reason: Reason, json: Json = False) -> None:
    """End the monitoring: the site keeps its record and verdict, is never overdue, and takes no readings."""
    from geomon.monitor.sites.archive import archive_site

    _show(archive_site(shell.workspace(), site, reason), json)


@site_app.command()
def reopen(site: SiteKey, reason: Reason, json: Json = False) -> None:
    """Resume the monitoring of an archived site."""
    from geomon.monitor.sites.archive import reopen_site

    _show(reopen_site(shell.workspace(), site, reason), json)


def _show(applied: "Applied", json: bool) -> None:
    shell.warn(applied.warnings)
    if json:
        shell.print_json(applied)
    else:
        shell.say(
            _("Site {site}: version {version} stored.", site=applied.site, version=applied.version), *applied.alerts
        )
    shell.send_messages(applied.alerts)
