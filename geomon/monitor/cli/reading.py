"""`read` and `import`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from geomon.common.i18n import _
from geomon.monitor.cli import shell
from geomon.monitor.cli.shell import Json, SiteKey

if TYPE_CHECKING:
    from geomon.ingest import ReadOptions

Columns = Annotated[str | None, typer.Option(help="Name the columns, as in instrument,time,-,settlement_m.")]
Date = Annotated[str | None, typer.Option(help="The date of a file that has none.")]
Unit = Annotated[str | None, typer.Option(help="The unit of values that state none.")]
Quantity = Annotated[str | None, typer.Option(help="What the values are, such as elevation or settlement.")]
DayFirst = Annotated[bool | None, typer.Option("--day-first/--month-first", help="How to read 03/04/2026.")]
Sheet = Annotated[str | None, typer.Option(help="Read only this sheet of a workbook.")]


def register(app: typer.Typer) -> None:
    app.command()(read)
    app.command("import")(import_)


def _read_options(
    columns: str | None,
    date: str | None,
    unit: str | None,
    quantity: str | None,
    day_first: bool | None,
    sheet: str | None,
) -> "ReadOptions":
    from datetime import UTC

    from geomon.common.clock import parse_when, to_datetime
    from geomon.ingest import ReadOptions

    day = to_datetime(parse_when(date, UTC, default_ms=0), UTC).date() if date else None
    return ReadOptions(columns=columns, date=day, unit=unit, quantity=quantity, day_first=day_first, sheet=sheet)


def read(
    file: Path,
    columns: Columns = None,
    date: Date = None,
    unit: Unit = None,
    quantity: Quantity = None,
    day_first: DayFirst = None,
    sheet: Sheet = None,
    json: Json = False,
) -> None:
    """Show what a file holds. Needs no database."""
    from geomon import ingest

    batch = ingest.read(shell.read_file(file), _read_options(columns, date, unit, quantity, day_first, sheet))
    shell.warn(batch.warnings)
    readings = [
        {
            "instrument": c.instrument,
            "quantity": c.quantity,
            "time": batch.time(i),
            "value": value,
            "unit": c.unit,
        }
        for i, (c, value) in enumerate(zip((batch.columns[n] for n in batch.column), batch.value.tolist(), strict=True))
    ]
    if json:
        notes = [{"instrument": n.column.instrument, "time": n.time, "text": n.text} for n in batch.notes]
        shell.print_json({"format": batch.format, "readings": readings, "notes": notes, "warnings": batch.warnings})
    else:
        headers = [_("Instrument"), _("Quantity"), _("Time"), _("Value"), _("Unit")]
        shell.print_table(headers, [list(reading.values()) for reading in readings])


def import_(
    site: SiteKey,
    files: Annotated[list[Path], typer.Argument(metavar="FILE...")],
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Show what would happen; store nothing.")] = False,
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
    json: Json = False,
) -> None:
    """Load readings, judge them and send the alerts."""
    from geomon.monitor.imports.files import import_files
    from geomon.monitor.imports.options import ImportOptions

    reading = _read_options(columns, date, unit, quantity, day_first, sheet)
    options = ImportOptions(
        reading, structure, create=create, replace=replace, timezone=timezone, accept=accept, dry_run=dry_run
    )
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
