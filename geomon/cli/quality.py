"""`flags`, `exclusions` and `profile`."""

import math
from typing import TYPE_CHECKING, Annotated

import typer

from geomon.cli import shell
from geomon.cli.shell import At, Json, SiteKey
from geomon.common import formats
from geomon.common.i18n import _

if TYPE_CHECKING:
    from geomon.monitor.readings.exclusions import Excluded

Key = Annotated[str, typer.Argument(metavar="INSTRUMENT", help="The instrument's key.")]
Reason = Annotated[str, typer.Option(help="Why; it goes into the audit log.")]
Until = Annotated[str | None, typer.Option("--to", help="A date (its end) or a time.")]
exclusions_app = typer.Typer(help="Readings set aside by a person.", no_args_is_help=True)


def register(app: typer.Typer) -> None:
    app.command()(flags)
    app.command()(profile)
    app.add_typer(exclusions_app, name="exclusions")


def flags(
    site: SiteKey,
    instruments: Annotated[list[str] | None, typer.Argument(metavar="[INSTRUMENT]...", help="Default: all.")] = None,
    since: Annotated[str | None, typer.Option("--from", help="A date (its start) or a time.")] = None,
    until: Until = None,
    json: Json = False,
) -> None:
    """List suspect values: out of range, spikes, flat lines, clocks in the future, missing corrections."""
    from geomon.monitor.verdict import quality

    found = quality.flags(shell.workspace(), site, instruments, since=since, until=until)
    if json:
        shell.print_json({"flags": found})
        return
    rows = [(f.instrument, f.title, formats.instant(f.since), formats.instant(f.until), f.count) for f in found]
    shell.print_table([_("Instrument"), _("What"), _("From"), _("To"), _("Readings")], rows)


def profile(site: SiteKey, instrument: Key, at: At = None, json: Json = False) -> None:
    """Show an inclinometer's newest survey by depth, against its base survey."""
    from geomon.monitor.readings.profiles import profiles

    frame = profiles(shell.workspace(), site, instrument, until=at, most=1)
    time = frame["time"].iloc[0].to_pydatetime() if len(frame) else None
    rows = frame.drop(columns="time").round(6).to_dict("records")
    if json:
        shell.print_json({"time": time, "profile": rows})
        return
    cells = [
        (
            row["axis"],
            formats.number(row["depth_m"]),
            *(formats.number(row[name], 2) for name in ("cumulative_mm", "incremental_mm")),
            "" if math.isnan(row["checksum"]) else formats.number(row["checksum"], 2),
        )
        for row in rows
    ]
    headers = [_("Axis"), _("Depth, m"), _("Cumulative, mm"), _("Incremental, mm"), _("Checksum, mm")]
    shell.print_table(headers, cells, formats.instant(time) if time else _("No readings yet."))


@exclusions_app.command()
def add(
    site: SiteKey,
    instrument: Key,
    since: Annotated[str, typer.Argument(metavar="WHEN", help="A reading's time or a day; with --to, the start.")],
    reason: Reason,
    until: Until = None,
    quantity: Annotated[str | None, typer.Option(help="Only this raw quantity, such as temperature.")] = None,
    json: Json = False,
) -> None:
    """Leave readings out of all values and checks, and judge again. They stay stored."""
    from geomon.monitor.readings.exclusions import exclude

    done = exclude(shell.workspace(), site, instrument, since, until, reason=reason, quantity=quantity)
    _report(done, _("Exclusion {id}: readings set aside: {count}.", id=done.id, count=done.readings), json)


@exclusions_app.command()
def undo(
    site: SiteKey,
    exclusion_id: Annotated[int, typer.Argument(metavar="ID", help="The exclusion's number in the list.")],
    reason: Reason,
    json: Json = False,
) -> None:
    """Bring an exclusion's readings back, and judge again."""
    from geomon.monitor.readings.exclusions import restore

    done = restore(shell.workspace(), site, exclusion_id, reason=reason)
    _report(done, _("Exclusion {id}: readings brought back: {count}.", id=done.id, count=done.readings), json)


@exclusions_app.command("list")
def list_(site: SiteKey, json: Json = False) -> None:
    """List a site's exclusions, with those taken back."""
    from geomon.monitor.readings.exclusions import list_exclusions

    found = list_exclusions(shell.workspace(), site)
    if json:
        shell.print_json({"exclusions": found})
        return
    rows = [
        (
            e.id,
            f"{e.instrument} ({e.quantity})" if e.quantity else e.instrument,
            formats.instant(e.since),
            formats.instant(e.until),
            e.reason,
            e.author,
            e.restored and formats.instant(e.restored),
        )
        for e in found
    ]
    shell.print_table([_("No."), _("Instrument"), _("From"), _("To"), _("Reason"), _("Author"), _("Undone")], rows)


def _report(done: "Excluded", text: str, json: bool) -> None:
    if json:
        shell.print_json(done)
    else:
        shell.say(text, *done.alerts)
    shell.send_messages(done.alerts)
