"""`read` and `import`."""

from dataclasses import fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from geomon.cli import contents, shell
from geomon.cli.shell import Json, SiteKey
from geomon.common import progress
from geomon.common.errors import Question
from geomon.common.i18n import _

if TYPE_CHECKING:
    from geomon.ingest import ReadOptions

Columns = Annotated[str | None, typer.Option(help="Name the columns, as in instrument,time,-,settlement_m.")]
Date = Annotated[str | None, typer.Option(help="The date of a file that has none.")]
Unit = Annotated[str | None, typer.Option(help="The unit of values that state none; or what a stated one means: t=tf.")]
Quantity = Annotated[str | None, typer.Option(help="What the values are, such as elevation or settlement.")]
DayFirst = Annotated[bool | None, typer.Option("--day-first/--month-first", help="How to read 03/04/2026.")]
Sheet = Annotated[str | None, typer.Option(help="Read only this sheet of a workbook, by name or number.")]
Instrument = Annotated[str | None, typer.Option(help="The instrument of a file that names none.")]
Sign = Annotated[Literal["positive", "negative"] | None, typer.Option(help="The sign of a downward movement.")]
Decimal = Annotated[Literal["comma", "point"] | None, typer.Option(help="The decimal mark, where 1,234 is unclear.")]
Axes = Annotated[Literal["x-east", "x-north"] | None, typer.Option(help="What a column headed X holds.")]
NoData = Annotated[list[float] | None, typer.Option(help="A number that stands for no reading; may be repeated.")]
Means = Annotated[
    list[str] | None,
    typer.Option(metavar="HEADER=MEANING", help="Correct a header, as in Anchor=instrument or dX=-; may be repeated."),
]
Hidden = Annotated[
    Literal["read", "skip"] | None,
    typer.Option(help="Read or skip all hidden rows and columns. Default: read those that continue the shown ones."),
]
DryRun = Annotated[bool, typer.Option("--dry-run", help="Show what would happen; store nothing.")]


def register(app: typer.Typer) -> None:
    app.command()(read)
    app.command("import")(import_)
    app.command()(answers)


def read_options(given: dict[str, Any]) -> "ReadOptions":
    """From a command's arguments, which bear the options' names."""
    from datetime import UTC

    from geomon.common.clock import parse_when, to_datetime
    from geomon.ingest import ReadOptions

    day = to_datetime(parse_when(given["date"], UTC, default_ms=0), UTC).date() if given["date"] else None
    given = given | {
        "date": day,
        "no_data": tuple(given["no_data"] or ()),
        "means": ";".join(given["means"] or ()) or None,
    }
    return ReadOptions(**{field.name: given[field.name] for field in fields(ReadOptions) if field.name in given})


def read(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Of any format that geomon reads.")],
    columns: Columns = None,
    date: Date = None,
    unit: Unit = None,
    quantity: Quantity = None,
    day_first: DayFirst = None,
    sheet: Sheet = None,
    instrument: Instrument = None,
    settlement_sign: Sign = None,
    decimal: Decimal = None,
    axes: Axes = None,
    no_data: NoData = None,
    means: Means = None,
    hidden: Hidden = None,
    everything: Annotated[bool, typer.Option("--all", help="List every reading, not a line a series.")] = False,
    json: Json = False,
) -> None:
    """Show what a file holds. Needs no database."""
    from geomon import ingest
    from geomon.ingest.loggers.codes import drop_codes

    given, options = shell.read_file(file), read_options(context.params)
    try:
        batch = ingest.read(given, options)
    except Question as question:
        if [choice.option for choice in question.choices] != ["date"]:
            raise
        batch = ingest.read(given, replace(options, date=contents.NO_DATE))
        batch.warnings.append(str(question))
    drop_codes(batch)
    shell.warn(batch.warnings)
    if json:
        contents.print_json(batch)
    else:
        contents.print_summary(batch, everything=everything)


def answers(
    site: SiteKey,
    forget: Annotated[bool, typer.Option("--forget", help="Have every question asked again.")] = False,
    json: Json = False,
) -> None:
    """Show the reading options that are remembered for a site's layouts of table."""
    from geomon.monitor.imports.files import flags, forget_answers, remembered_answers

    if forget:
        forget_answers(shell.workspace(), site)
    known = remembered_answers(shell.workspace(), site)
    if json:
        shell.print_json({"layouts": known})
    elif known:
        shell.print_table([_("File"), _("Options")], [(entry["file"], flags(entry["answers"])) for entry in known])
    else:
        shell.say(_("No answers are remembered."))


def import_(
    context: typer.Context,
    site: SiteKey,
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="Of any format that geomon reads: all are stored, or none.")
    ],
    dry_run: DryRun = False,
    replace: Annotated[bool, typer.Option("--replace", help="Let the file correct stored values.")] = False,
    create: Annotated[bool, typer.Option("--create", help="Add unknown instruments to the site.")] = False,
    structure: Annotated[str | None, typer.Option(help="The structure whose markers the file names.")] = None,
    timezone: Annotated[str | None, typer.Option(help="The file's zone or offset, if not the site's.")] = None,
    accept: Annotated[str | None, typer.Option(metavar="REASON", help="Take a levelling loop that fails.")] = None,
    columns: Columns = None,
    date: Date = None,
    unit: Unit = None,
    quantity: Quantity = None,
    day_first: DayFirst = None,
    sheet: Sheet = None,
    instrument: Instrument = None,
    settlement_sign: Sign = None,
    decimal: Decimal = None,
    axes: Axes = None,
    no_data: NoData = None,
    means: Means = None,
    hidden: Hidden = None,
    json: Json = False,
) -> None:
    """Load readings, judge them and send the alerts."""
    from geomon.monitor.imports.files import import_files
    from geomon.monitor.imports.options import ImportOptions

    reading = read_options(context.params)
    options = ImportOptions(
        reading, structure, create=create, replace=replace, timezone=timezone, accept=accept, dry_run=dry_run
    )
    with progress.bar():
        result = import_files(shell.workspace(), site, [shell.read_file(file) for file in files], options)
    shell.warn(result.warnings)
    if json:
        shell.print_json(result)
    else:
        counts = _(
            "Added: {added}. Duplicates: {duplicates}. Replaced: {replaced}.",
            added=result.added,
            duplicates=result.duplicates,
            replaced=result.replaced,
        )
        ids = ", ".join(map(str, result.imports))
        shell.say(
            f"{_('Dry run, nothing stored.') if dry_run else _('Import {id}.', id=ids)} {counts}",
            *result.alerts,
        )
    shell.send_messages([] if dry_run else result.alerts)
