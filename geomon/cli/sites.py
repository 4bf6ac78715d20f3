"""`site`, `limits` and `status`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from geomon.cli import shell
from geomon.cli.shell import At, Json, SiteKey
from geomon.common import formats
from geomon.common.i18n import _

if TYPE_CHECKING:
    from geomon.monitor.verdict.status import CheckStatus, Status

site_app = typer.Typer(help="Site documents.", no_args_is_help=True)


def register(app: typer.Typer) -> None:
    app.add_typer(site_app, name="site")
    app.command()(limits)
    app.command()(status)


@site_app.command()
def apply(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The site document.")],
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Validate and show the effect; store nothing.")] = False,
    json: Json = False,
) -> None:
    """Validate a site document, store it as a new version, and judge the site by it."""
    from geomon.monitor.sites.versions import apply_site

    applied = apply_site(shell.workspace(), shell.read_file(file), dry_run=dry_run)
    shell.warn(applied.warnings)
    if json:
        shell.print_json(applied)
    elif dry_run:
        shell.say(_("The document is valid. Nothing was stored."), *applied.alerts)
    else:
        text = (
            _("Site {site}: version {version} stored.")
            if applied.changed
            else _("Site {site}: unchanged, version {version}.")
        )
        shell.say(text.format(site=applied.site, version=applied.version), *applied.alerts)
    shell.send_messages([] if dry_run else applied.alerts)


@site_app.command()
def export(
    site: SiteKey,
    version: Annotated[int | None, typer.Option(help="An earlier version.")] = None,
    with_secrets: Annotated[bool, typer.Option("--with-secrets", help="Show addresses whole.")] = False,
    json: Json = False,
) -> None:
    """Print a site's document."""
    import tomllib

    from geomon.monitor.sites.versions import export_site

    text = export_site(shell.workspace(), site, version=version, with_secrets=with_secrets)
    if json:
        shell.print_json(tomllib.loads(text))
    else:
        print(text, end="")


@site_app.command("list")
def list_(json: Json = False) -> None:
    """List the sites."""
    from geomon.monitor.sites.versions import list_sites

    sites = list_sites(shell.workspace())
    if json:
        shell.print_json({"sites": sites})
    else:
        rows = [(s.key, f"{s.name} ({_('archived')})" if s.archived else s.name, s.version) for s in sites]
        shell.print_table([_("Site"), _("Name"), _("Version")], rows)


@site_app.command()
def history(site: SiteKey, json: Json = False) -> None:
    """List the versions of a site's document."""
    from geomon.monitor.sites.versions import site_versions

    versions = site_versions(shell.workspace(), site)
    if json:
        shell.print_json({"versions": versions})
    else:
        rows = [(v.version, formats.instant(v.time), v.author) for v in versions]
        shell.print_table([_("Version"), _("Time"), _("Author")], rows)


def limits(site: SiteKey, json: Json = False) -> None:
    """Show each structure's limits and their sources."""
    from geomon.monitor.sites.versions import site_limits

    found = site_limits(shell.workspace(), site)
    shell.warn(found.warnings)
    if json:
        shell.print_json(found)
        return
    rows = [
        (
            key if not number else "",
            check,
            formats.quantity(limit.limit, limit.unit, exact=True),
            limit.source,
        )
        for key, checks in found.structures.items()
        for number, (check, limit) in enumerate(checks.items())
    ]
    shell.print_table([_("Structure"), _("Check"), _("Limit"), _("Source")], rows)
    if staged := [
        (key, check, formats.quantity(limit.limit, limit.unit, exact=True), stage)
        for key, stages in found.by_stage.items()
        for stage, checks in stages.items()
        for check, limit in checks.items()
    ]:
        shell.print_table([_("Structure"), _("Check"), _("Limit"), _("From the stage")], staged, _("Stages"))


def status(
    site: SiteKey,
    at: At = None,
    every: Annotated[bool, typer.Option("--all", help="List every instrument, not only those of note.")] = False,
    json: Json = False,
) -> None:
    """Show the verdict: every check against its limit, worst structure first."""
    from geomon.monitor.verdict.status import status as judge

    verdict = judge(shell.workspace(), site, at)
    if json:
        shell.print_json(verdict)
        return
    shell.say(
        _(
            "Site {site} on {time}: {level}",
            site=site,
            time=formats.instant(verdict.at),
            level=verdict.level.word,
        )
    )
    rows = [
        (structure.name if not number else "", name, *_check_cells(check))
        for structure in verdict.structures.values()
        for number, (name, check) in enumerate(structure.checks.items())
    ]
    if rows:
        headers = [
            _("Structure"),
            _("Check"),
            _("Level"),
            _("Value"),
            _("Limit"),
            _("Used"),
            _("At"),
            _("Source"),
        ]
        shell.print_table(headers, rows)
    _print_instruments(verdict, every=every or len(verdict.instruments) <= 20)
    for structure in verdict.structures.values():
        notes = dict.fromkeys(check.warning for check in structure.checks.values() if check.warning)
        shell.warn(f"{structure.name}: {text}" for text in notes)


def _check_cells(check: "CheckStatus") -> tuple[object, ...]:
    return (
        check.level,
        "–" if check.value is None else formats.against(check.value, check.limit, check.unit),
        formats.quantity(check.limit, check.unit, exact=True),
        "" if check.ratio is None else f"{max(check.ratio, 0):.0%}",
        formats.listing(check.instruments, 4),
        check.source,
    )


def _print_instruments(verdict: "Status", *, every: bool) -> None:
    from geomon.monitor.verdict.quality import flag_title

    rows = [
        (
            key,
            state.level,
            "–" if state.value is None else formats.quantity(state.value, state.unit),
            formats.instant(state.time) if state.time else "–",
            "; ".join(
                [_("overdue")] * state.overdue
                + [flag_title(flag) for flag in state.flags]
                + [f"{o.title} {formats.quantity(o.value, o.unit)}" for o in state.outputs.values()]
            ),
        )
        for key, state in verdict.instruments.items()
        if every or state.overdue or state.flags or (state.checks and state.level != "ok")
    ]
    if rows:
        shell.print_table([_("Instrument"), _("Level"), _("Value"), _("Last reading"), ""], rows)
