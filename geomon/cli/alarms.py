"""`alarms` and `check`."""

from typing import Annotated

import typer

from geomon.cli import shell
from geomon.cli.shell import Json, SiteKey
from geomon.common import formats
from geomon.common.errors import Refusal
from geomon.common.i18n import _

AlarmId = Annotated[int, typer.Argument(metavar="ID", help="The episode's number in the list.")]
alarms_app = typer.Typer(help="Alarm episodes.", no_args_is_help=True)


def register(app: typer.Typer) -> None:
    app.add_typer(alarms_app, name="alarms")
    app.command()(check)


@alarms_app.command("list")
def list_(site: SiteKey, json: Json = False) -> None:
    """List a site's episodes."""
    from geomon.monitor.alarms.handling import list_alarms
    from geomon.monitor.alarms.wording import state_title

    alarms = list_alarms(shell.workspace(), site)
    if json:
        shell.print_json({"alarms": alarms})
        return
    rows = [(a.id, state_title(a.state), a.level, a.current_level, formats.instant(a.opened), a.text) for a in alarms]
    shell.print_table([_("No."), _("State"), _("Worst"), _("Now"), _("Opened"), _("What")], rows)


@alarms_app.command()
def ack(
    site: SiteKey,
    alarm_id: AlarmId,
    note: Annotated[str, typer.Option(help="What you saw or decided.")],
    json: Json = False,
) -> None:
    """Acknowledge an episode, which stops its repeats."""
    from geomon.monitor.alarms.handling import acknowledge

    acknowledge(shell.workspace(), site, alarm_id, note)
    _done(alarm_id, json)


@alarms_app.command()
def measure(
    site: SiteKey,
    alarm_id: AlarmId,
    note: Annotated[str, typer.Option(help="What was done.")],
    json: Json = False,
) -> None:
    """Record a measure taken (AzDTN 2.15-1 §22.11)."""
    from geomon.monitor.alarms.handling import record_measure

    record_measure(shell.workspace(), site, alarm_id, note)
    _done(alarm_id, json)


@alarms_app.command()
def mute(
    site: SiteKey,
    alarm_id: AlarmId,
    reason: Annotated[str, typer.Option(help="Why.")],
    until: Annotated[str, typer.Option(help="A date (its end) or a time.")],
    json: Json = False,
) -> None:
    """Stop an episode's repeats for a while. A worse level still alerts."""
    from geomon.monitor.alarms import handling

    handling.mute(shell.workspace(), site, alarm_id, reason, until)
    _done(alarm_id, json)


@alarms_app.command()
def test(site: SiteKey) -> None:
    """Send a test message to each of a site's recipients."""
    from geomon.monitor.messages.recipients import list_recipients, send_test_message

    recipients = list_recipients(shell.workspace(), site)
    faults = [] if recipients else [_("The site has no recipient, so its alarms are sent to nobody.")]
    for recipient in recipients:
        try:
            send_test_message(shell.workspace(), site, recipient.number)
        except Refusal as refusal:
            faults.append(str(refusal))
        else:
            shell.say(_("Sent to {recipient}.", recipient=recipient.title))
    if faults:
        raise Refusal("\n".join(faults))


def _done(alarm_id: int, json: bool) -> None:
    if json:
        shell.print_json({"id": alarm_id})
    else:
        shell.say(_("Recorded on alarm {id}.", id=alarm_id))


def check(json: Json = False) -> None:
    """Run the scheduled check once: judge all sites, and try every undelivered message."""
    from geomon.monitor.jobs.check import check as run

    result = run(shell.workspace())
    shell.warn(result.warnings)
    if json:
        shell.print_json(result)
    else:
        shell.say(_("Sites checked: {sites}. Messages sent: {sent}.", sites=result.sites, sent=result.sent))
