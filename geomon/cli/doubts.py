"""`doubts` and `correct`."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from geomon.cli import shell
from geomon.cli.shell import Json, SiteKey
from geomon.common import formats
from geomon.common.i18n import _

if TYPE_CHECKING:
    from geomon.monitor.imports.settle import Done

Number = Annotated[int, typer.Argument(metavar="ID", help="The doubt's number in the list.")]
Reason = Annotated[str, typer.Option(help="Why; it goes into the audit log and the report.")]
Only = Annotated[str | None, typer.Option("--instrument", help="Only this one of a survey's instruments.")]
Quantity = Annotated[str | None, typer.Option(help="Which raw quantity, if not the main one.")]
app = typer.Typer(help="Readings that geomon distrusts, and what a person says of them.", no_args_is_help=True)


def register(main: typer.Typer) -> None:
    main.add_typer(app, name="doubts")
    main.command("correct")(correct_one)


@app.command("list")
def list_(
    site: SiteKey,
    spikes: Annotated[bool, typer.Option("--spikes", help="Also lone readings that settled themselves.")] = False,
    json: Json = False,
) -> None:
    """List the doubts that wait for a person, newest first."""
    from geomon.monitor.readings.doubt_list import list_doubts

    found = list_doubts(shell.workspace(), site, spikes=spikes)
    if json:
        shell.print_json({"doubts": found})
        return
    rows = [(entry.id, entry.title, entry.text, ", ".join(entry.acts)) for entry in found]
    shell.print_table([_("No."), _("What"), _("Details"), _("Settled by")], rows)


@app.command()
def show(site: SiteKey, doubt_id: Number, json: Json = False) -> None:
    """Show a doubted reading among its neighbours."""
    from geomon.monitor.readings.doubt_list import neighbours

    found = neighbours(shell.workspace(), site, doubt_id)
    if json:
        shell.print_json({"readings": found})
        return
    rows = [
        (n.instrument, formats.instant(n.time), formats.quantity(n.value, n.unit), _("in doubt") if n.doubted else "")
        for n in found
    ]
    shell.print_table([_("Instrument"), _("Time"), _("Value"), ""], rows)


@app.command()
def confirm(site: SiteKey, doubt_id: Number, reason: Reason, instrument: Only = None, json: Json = False) -> None:
    """Say that the reading is real. It is then trusted, and may end an alarm."""
    _settle(site, doubt_id, "confirm", reason, json, instrument=instrument)


@app.command()
def correct(
    site: SiteKey,
    doubt_id: Number,
    reason: Reason,
    value: Annotated[float | None, typer.Option(help="The right raw reading, such as an elevation in metres.")] = None,
    time: Annotated[str | None, typer.Option(help="The right date or time of misdated readings.")] = None,
    quantity: Quantity = None,
    instrument: Only = None,
    json: Json = False,
) -> None:
    """Give the right value, or the right date. The reading as it came is kept."""
    _settle(site, doubt_id, "correct", reason, json, instrument=instrument, value=value, time=time, quantity=quantity)


@app.command()
def exclude(site: SiteKey, doubt_id: Number, reason: Reason, instrument: Only = None, json: Json = False) -> None:
    """Leave the readings out of all values and checks. They stay stored."""
    _settle(site, doubt_id, "exclude", reason, json, instrument=instrument)


@app.command()
def reset(site: SiteKey, doubt_id: Number, reason: Reason, instrument: Only = None, json: Json = False) -> None:
    """Say that the instrument was set again or swapped, so that its value carries on across the jump."""
    _settle(site, doubt_id, "reset", reason, json, instrument=instrument)


@app.command()
def datum(
    site: SiteKey,
    doubt_id: Number,
    shift_m: Annotated[float, typer.Option(help="How much higher elevations read from this survey on.")],
    reason: Reason,
    json: Json = False,
) -> None:
    """Say that the survey is in a new height datum."""
    _settle(site, doubt_id, "datum", reason, json, shift_m=shift_m)


@app.command()
def history(site: SiteKey, json: Json = False) -> None:
    """List what people have done about doubts, with the acts that were taken back."""
    from geomon.monitor.readings.doubt_list import list_acts

    found = list_acts(shell.workspace(), site)
    if json:
        shell.print_json({"acts": found})
        return
    rows = [(a.id, a.title, a.text, a.reason, a.author, a.undone and formats.instant(a.undone)) for a in found]
    shell.print_table([_("No."), _("What"), _("Details"), _("Reason"), _("Author"), _("Undone")], rows)


@app.command()
def undo(
    site: SiteKey,
    act_id: Annotated[int, typer.Argument(metavar="ID", help="The act's number in the history.")],
    reason: Reason,
    json: Json = False,
) -> None:
    """Take an act back, and judge again."""
    from geomon.monitor.imports.settle import undo_act

    _report(undo_act(shell.workspace(), site, act_id, reason=reason), _("Act {id} is taken back."), json)


def correct_one(
    site: SiteKey,
    instrument: Annotated[str, typer.Argument(metavar="INSTRUMENT", help="The instrument's key.")],
    at: Annotated[str, typer.Argument(metavar="WHEN", help="The reading's time, or its day.")],
    value: Annotated[float, typer.Option(help="The right raw reading, such as an elevation in metres.")],
    reason: Reason,
    quantity: Quantity = None,
    json: Json = False,
) -> None:
    """Correct one stored reading, with no file. The reading as it came is kept."""
    from geomon.monitor.imports.settle import correct_reading

    done = correct_reading(shell.workspace(), site, instrument, at, value, reason=reason, quantity=quantity)
    _report(done, _("Recorded as act {id}."), json)


def _settle(site: str, doubt_id: int, act: str, reason: str, json: bool, **more: Any) -> None:
    from geomon.monitor.imports.settle import Answer, settle
    from geomon.monitor.readings.doubt_list import Act

    _report(
        settle(shell.workspace(), site, doubt_id, Answer(Act(act), reason, **more)), _("Recorded as act {id}."), json
    )


def _report(done: "Done", text: str, json: bool) -> None:
    if json:
        shell.print_json(done)
    else:
        shell.say(text.format(id=done.id), *done.alerts)
    shell.send_messages(done.alerts)
