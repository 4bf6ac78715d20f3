"""`sources`."""

from pathlib import Path
from typing import Annotated

import typer

from geomon.cli import shell
from geomon.cli.shell import Json, SiteKey
from geomon.common import formats
from geomon.common.i18n import _

RefusedId = Annotated[int, typer.Argument(metavar="ID", help="Its number in the list.")]
sources_app = typer.Typer(help="Watched folders and MQTT, and what they sent that was refused.", no_args_is_help=True)


def register(app: typer.Typer) -> None:
    app.add_typer(sources_app, name="sources")


@sources_app.command("list")
def list_(site: SiteKey, json: Json = False) -> None:
    """Show each source's state, and what is set aside."""
    from geomon.monitor.imports.sources.listing import list_sources

    found = list_sources(shell.workspace(), site)
    if json:
        shell.print_json(found)
        return
    headers = [_("Source"), _("Where"), _("State"), _("Last import"), _("Refused"), _("Waiting")]
    rows = [
        (
            s.key,
            s.where,
            s.title,
            s.last_import and formats.instant(s.last_import),
            s.refused,
            formats.listing(s.waiting, 3),
        )
        for s in found.sources
    ]
    shell.print_table(headers, rows)
    shell.say(*(f"{s.key}: {s.error}" for s in found.sources if s.error))
    shell.say(*(f"{s.key}: {gap.text}" for s in found.sources for gap in s.gaps))
    if refused := [(r.id, formats.instant(r.time), r.source, r.reason) for r in found.refused]:
        shell.print_table([_("No."), _("Time"), _("Source"), _("Reason")], refused, _("Refused"))


@sources_app.command()
def save(site: SiteKey, refused_id: RefusedId, out: Annotated[Path, typer.Option(help="Where to write it.")]) -> None:
    """Save a refused file or message, to correct it and import it yourself."""
    from geomon.monitor.imports.sources.listing import refused_file

    shell.write_file(out, refused_file(shell.workspace(), site, refused_id).data)


@sources_app.command()
def retry(site: SiteKey, json: Json = False) -> None:
    """Have the server or worker try all that was refused again."""
    from geomon.monitor.imports.sources.listing import retry_refused

    count = retry_refused(shell.workspace(), site)
    if json:
        shell.print_json({"to_retry": count})
    else:
        shell.say(_("To be tried again by the running server or worker: {count}.", count=count))


@sources_app.command()
def dismiss(site: SiteKey, refused_id: RefusedId, json: Json = False) -> None:
    """Take a refused file or message off the list."""
    from geomon.monitor.imports.sources.listing import dismiss_refused

    dismiss_refused(shell.workspace(), site, refused_id)
    if json:
        shell.print_json({"id": refused_id})
    else:
        shell.say(_("Taken off the list: {id}.", id=refused_id))


@sources_app.command()
def dismiss_gaps(site: SiteKey) -> None:
    """Say that the periods whose readings may be missing have been dealt with."""
    from geomon.monitor.imports.sources import listing

    shell.say(_("Gaps taken off the list: {count}.", count=listing.dismiss_gaps(shell.workspace(), site)))
