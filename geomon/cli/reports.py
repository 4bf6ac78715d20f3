"""`report`."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from geomon.cli import shell
from geomon.cli.shell import At, Json, SiteKey
from geomon.common import formats, progress
from geomon.common.errors import Refusal
from geomon.common.i18n import _

if TYPE_CHECKING:
    from geomon.monitor.reports.issue import Report

_HELP = {
    "programme": "The monitoring programme: whether it is compulsory, what is measured, and what the site lacks.",
    "initial": "The initial report: methods, equipment, condition surveys and zero readings.",
    "interim": "An interim report: the period's readings against the forecast and the limits.",
    "final": "The final report: all the readings, and whether they have stabilised.",
}
report_app = typer.Typer(help="The programme and the reports of AzDTN 2.15-1 §22.", no_args_is_help=True)


def register(app: typer.Typer) -> None:
    app.add_typer(report_app, name="report")


def _command(kind: str) -> Callable[..., None]:
    def make(
        site: SiteKey,
        out: Annotated[Path, typer.Option(help="A .pdf or .docx file.")],
        lang: Annotated[str | None, typer.Option(help="az, ru or en. Default: the site's language.")] = None,
        at: At = None,
        since: Annotated[
            str | None,
            typer.Option("--from", hidden=kind != "interim", help="The period's start. Default: the last report."),
        ] = None,
        conclusions: Annotated[str, typer.Option(help="The engineer's own conclusions.")] = "",
        conclusions_file: Annotated[Path | None, typer.Option(help="The same, from a text file.")] = None,
        draft: Annotated[bool, typer.Option("--draft", help="Do not number or keep it.")] = False,
        json: Json = False,
    ) -> None:
        from geomon.monitor.reports.issue import make_report

        _require_writable(out)
        if conclusions_file:
            from geomon.ingest.text import decode

            conclusions += "\n" + decode(shell.read_file(conclusions_file))
        with progress.bar():
            report = make_report(
                shell.workspace(),
                site,
                kind,
                format=out.suffix.lower().removeprefix("."),
                language=lang,
                at=at,
                since=since,
                conclusions=conclusions,
                draft=draft,
            )
        _hand_over(report, out, json)

    return make


for _kind, _help in _HELP.items():
    report_app.command(_kind, help=_help)(_command(_kind))


@report_app.command("list")
def list_(site: SiteKey, json: Json = False) -> None:
    """List a site's issued reports."""
    from geomon.monitor.reports.issue import KINDS, list_reports

    found = list_reports(shell.workspace(), site)
    if json:
        shell.print_json({"reports": found})
        return
    rows = [(r.number, _(KINDS[r.kind]), formats.day(r.at), r.level, r.author, r.file) for r in found]
    shell.print_table([_("No."), _("Report"), _("Date"), _("Level"), _("Author"), _("File")], rows)


@report_app.command()
def fetch(
    site: SiteKey,
    number: Annotated[int, typer.Argument(metavar="NUMBER", help="The report's number in the list.")],
    out: Annotated[Path | None, typer.Option(help="Default: its own name, in the current folder.")] = None,
    json: Json = False,
) -> None:
    """Write an issued report, exactly as it was issued."""
    from geomon.monitor.reports.issue import fetch_report

    report = fetch_report(shell.workspace(), site, number)
    own = Path(report.about.file)
    if out and out.suffix.lower() != own.suffix:
        raise Refusal(f"{out}: " + _("{name} is not one of {known}.", name=repr(out.suffix), known=own.suffix))
    _hand_over(report, out or own, json)


def _require_writable(out: Path) -> None:
    """Before the report is issued: a refusal must leave nothing behind."""
    if out.suffix.lower() not in (".pdf", ".docx"):
        raise Refusal(f"{out}: " + _("{name} is not one of {known}.", name=repr(out.suffix), known=".pdf, .docx"))
    existed = os.path.lexists(out)
    try:
        out.open("ab").close()
    except OSError as error:
        raise Refusal(_("{file}: cannot be written: {cause}", file=out, cause=error.strerror)) from None
    if not existed:
        out.unlink()


def _hand_over(report: "Report", out: Path, json: bool) -> None:
    shell.write_file(out, report.data)
    if json:
        shell.print_json(vars(report.about) | {"file": str(out)})
    else:
        number = report.about.number
        shell.say(f"{_('No. {number}', number=number) if number else _('Draft')}: {out}")
