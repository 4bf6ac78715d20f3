"""`site draft`."""

from pathlib import Path
from typing import Annotated

import typer

from geomon.cli import reading, shell
from geomon.cli.shell import Json
from geomon.cli.sites import site_app
from geomon.common.errors import Refusal
from geomon.common.formats import listing
from geomon.common.i18n import _


def register(_app: typer.Typer) -> None:
    """The command is one of `site`, which registers itself."""


def _pairs(flag: str, given: list[str] | None) -> dict[str, str]:
    pairs = [text.rpartition("=") for text in given or ()]
    if not all(name and value for name, _equals, value in pairs):
        raise Refusal(_("{flag} takes a name, an equals sign and a value.", flag=flag))
    return {name.strip(): value.strip() for name, _equals, value in pairs}


@site_app.command()
def draft(
    context: typer.Context,
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Workbooks or tables, and perhaps a DXF.")],
    key: Annotated[str, typer.Option(help="The new site's key.")],
    out: Annotated[Path, typer.Option(help="Where to write the site document.")],
    name: Annotated[str | None, typer.Option(help="The site's name, if the files give none.")] = None,
    timezone: Annotated[str | None, typer.Option(help="The site's zone. Default: Asia/Baku.")] = None,
    type: Annotated[str | None, typer.Option(help="How the buildings are built, such as masonry.")] = None,
    condition: Annotated[str | None, typer.Option(help="The buildings' condition, I to IV.")] = None,
    limit: Annotated[
        list[str] | None,
        typer.Option(metavar="CHECK=VALUE", help="A limit where the files give none; may be repeated."),
    ] = None,
    answer: Annotated[
        list[str] | None,
        typer.Option(metavar="ID=VALUE", help="Answer one of the draft's questions; may be repeated."),
    ] = None,
    columns: reading.Columns = None,
    date: reading.Date = None,
    unit: reading.Unit = None,
    quantity: reading.Quantity = None,
    day_first: reading.DayFirst = None,
    sheet: reading.Sheet = None,
    instrument: reading.Instrument = None,
    settlement_sign: reading.Sign = None,
    decimal: reading.Decimal = None,
    axes: reading.Axes = None,
    no_data: reading.NoData = None,
    means: reading.Means = None,
    hidden: reading.Hidden = None,
    json: Json = False,
) -> None:
    """Draft a site document from the workbook that a firm already keeps. Needs no database."""
    from geomon.ingest.tables.numbers import number
    from geomon.monitor.imports.draft.asking import Answers
    from geomon.monitor.imports.draft.site import draft_site

    if out.exists() and any(file.exists() and out.samefile(file) for file in files):
        raise Refusal(_("{file}: this is one of the files to read, so it is left alone.", file=out))
    limits = {check: number(text) or 0.0 for check, text in _pairs("--limit", limit).items()}
    own, options = _pairs("--answer", answer), reading.read_options(context.params)
    made = draft_site(
        [shell.read_file(file) for file in files], Answers(key, name, timezone, type, condition, limits, own, options)
    )
    shell.write_file(out, made.text.encode())
    shell.warn(made.warnings)
    if made.open:
        ids = listing([ask.id for ask in made.open])
        shell.warn(
            [
                _("These are still to be answered: {ids}.", ids=ids)
                + " "
                + _("Give --answer ID=VALUE, or fill them in in the document.")
            ]
        )
    if json:
        shell.print_json({"file": out, "found": made.found, "questions": made.questions, "warnings": made.warnings})
        return
    rows = [
        (
            one.key,
            one.name,
            ", ".join(f"{kind} {n}" for kind, n in one.kinds.items()),
            listing(one.retired),
            listing(one.reset),
        )
        for one in made.found
    ]
    shell.print_table([_("Key"), _("Structure"), _("Instruments"), _("Lost"), _("Set again")], rows)
    if asked := [ask for ask in made.questions if ask.proposed or ask.answer is None]:
        lines = [(ask.id, ask.text, ask.answer or "?", listing(list(ask.choices), 8)) for ask in asked]
        shell.print_table(["--answer", _("Question"), _("Taken as"), _("Choices")], lines)
    shell.say(_("The draft is in {file}. Check it, and store it with: geomon site apply {file}", file=out))
