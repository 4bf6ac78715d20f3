"""`adjust`, `surveys`, `rounds` and `boreholes`."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from geomon.cli import shell
from geomon.cli.shell import Json, SiteKey
from geomon.common import formats
from geomon.common.errors import NotFound
from geomon.common.i18n import _

if TYPE_CHECKING:
    from geomon.monitor.imports.levelling.survey import Adjustment
    from geomon.monitor.rounds.results import Round


def register(app: typer.Typer) -> None:
    app.command()(adjust)
    app.command()(surveys)
    app.command()(rounds)
    app.command()(boreholes)


def adjust(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="The instrument's files, or tables of observations.")
    ],
    fix: Annotated[list[str] | None, typer.Option(metavar="NAME=HEIGHT_M", help="A known height; repeatable.")] = None,
    heights: Annotated[Path | None, typer.Option(help="A table of known heights: name, height.")] = None,
    points: Annotated[Path | None, typer.Option(help="Known points: point, east_m, north_m, height_m.")] = None,
    angle_arcsec: Annotated[float, typer.Option(help="The standard deviation of an angle, in one face.")] = 1.5,
    zenith_arcsec: Annotated[float | None, typer.Option(help="That of a zenith angle, if it differs.")] = None,
    distance_mm: Annotated[float, typer.Option(help="The standard deviation of a distance.")] = 1.0,
    distance_ppm: Annotated[float, typer.Option(help="The part of it that grows with the distance.")] = 0.0,
    refraction: Annotated[float, typer.Option(help="Its coefficient; 1 takes the Earth as flat.")] = 0.13,
    free_scale: Annotated[bool, typer.Option("--free-scale", help="Solve for a scale of all distances.")] = False,
    free: Annotated[bool, typer.Option("--free", help="Hold no point: the known heights only set the datum.")] = False,
    hold_all: Annotated[bool, typer.Option("--hold-all", help="Hold even a known point that has moved.")] = False,
    levelling_class: Annotated[str, typer.Option("--class", help="The levelling class, I to IV.")] = "II",
    same: Annotated[list[str] | None, typer.Option(help="A number that is one point in all lines; repeatable.")] = None,
    date: Annotated[str | None, typer.Option(help="Which survey, in a table of several.")] = None,
    unit: Annotated[str | None, typer.Option(help="The unit of height differences or angles, if unstated.")] = None,
    columns: Annotated[str | None, typer.Option(help="Name the columns, as in from,to,dh_m,stations.")] = None,
    sheet: Annotated[str | None, typer.Option(help="Read only this sheet of a workbook.")] = None,
    decimal: Annotated[str | None, typer.Option(help="The decimal mark: comma or point.")] = None,
    day_first: Annotated[bool | None, typer.Option("--day-first/--month-first", help="How to read 03/04/2026.")] = None,
    json: Json = False,
) -> None:
    """Adjust levelling, or a total station's directions and distances. Needs no database."""
    # The sparse solver makes many small calls, and on a busy machine threads slow those tenfold.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    from datetime import UTC

    from geomon.common.clock import parse_when, to_datetime
    from geomon.engineering.stations.squares import Model
    from geomon.ingest import ReadOptions
    from geomon.monitor.imports.levelling.adjust import adjust_files, parse_heights
    from geomon.monitor.imports.stations.adjust import adjust_sights, holds_sights

    day = to_datetime(parse_when(date, UTC, default_ms=0), UTC).date() if date else None
    given = [shell.read_file(file) for file in files]
    options = ReadOptions(columns=columns, date=day, unit=unit, sheet=sheet, decimal=decimal, day_first=day_first)
    if points or (not (fix or heights) and holds_sights(given[0], options)):
        model = Model(angle_arcsec, distance_mm, distance_ppm, 0, refraction, 1, free_scale, hold_all, zenith_arcsec)
        _show_round(adjust_sights(given, shell.read_file(points) if points else None, model, options), json)
        return
    result = adjust_files(
        given,
        parse_heights(fix or [], shell.read_file(heights) if heights else None),
        free=free,
        hold_all=hold_all,
        levelling_class=levelling_class.upper(),
        same=same or (),
        options=options,
    )
    if json:
        shell.print_json(result)
    else:
        _show(result)
    shell.warn([*result.warnings, *result.failures])


def _show(result: "Adjustment") -> None:
    from geomon.monitor.imports.levelling.survey import route_text

    shifts = {name: formats.number(b.shift_mm, 2, signed=True) for name, b in result.benchmarks.items()}
    shell.print_table(
        [_("Point"), _("Height, m"), _("Standard deviation, mm"), _("From the known height, mm")],
        [
            (name, formats.number(p.height_m, 5), _("fixed") if p.fixed else _figure(p.sigma_mm), shifts.get(name))
            for name, p in result.points.items()
        ],
    )
    if result.loops:
        shell.print_table(
            [_("Loop"), _("Stations"), _("Misclosure, mm"), _("Allowed, mm"), ""],
            [
                (
                    route_text(loop.points),
                    loop.stations,
                    formats.number(loop.misclosure_mm, 2, signed=True),
                    _figure(loop.allowed_mm),
                    _("passes") if loop.ok else _("fails"),
                )
                for loop in result.loops
            ],
        )
    text = _(
        "Class {name}. Degrees of freedom: {count}. Scatter found over that assumed: {ratio}.",
        name=result.levelling_class,
        count=result.degrees_of_freedom,
        ratio=_figure(result.sigma0) or "–",
    )
    shell.say(text)


def surveys(site: SiteKey, json: Json = False) -> None:
    """List a site's adjusted levelling surveys, with their loops and benchmarks."""
    from geomon.monitor.imports.levelling.past_surveys import list_surveys

    found = list_surveys(shell.workspace(), site)
    if json:
        shell.print_json({"surveys": found})
        return
    headers = [_("Date"), _("File"), _("Loops"), _("Misclosure, mm"), _("Allowed, mm")]
    rows = [
        (
            formats.day(s.date),
            formats.listing(s.files),
            s.loops,
            _figure(s.misclosure_mm),
            _figure(s.allowed_mm),
            formats.listing(s.held),
            formats.listing([f"{name} {formats.quantity(mm, 'mm', signed=True)}" for name, mm in s.moved_mm.items()]),
            s.accepted,
        )
        for s in found
    ]
    shell.print_table([*headers, _("Benchmarks held"), _("Moved"), _("Accepted because")], rows)


def rounds(
    site: SiteKey,
    at: Annotated[str | None, typer.Option(help="The last round by this date or time. Default: the newest.")] = None,
    json: Json = False,
) -> None:
    """Show one round of a site's total station: its points with their ellipses, and its residuals."""
    from geomon.monitor.rounds.results import site_round

    if (found := site_round(shell.workspace(), site, at)) is None:
        raise NotFound(_("No total station's round has been imported by then."))
    _show_round(found, json)


def _show_round(found: "Round", json: bool) -> None:
    if json:
        shell.print_json(found)
    else:
        shell.print_table(*found.point_table())
        shell.print_table(*found.residual_table())
        shell.say(*([formats.instant(found.time)] if found.time else []), found.summary)
    shell.warn(found.warnings)


def boreholes(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="An AGS4 file.")],
    site: Annotated[str | None, typer.Option(help="Give this site's instruments the file's positions.")] = None,
    create: Annotated[bool, typer.Option("--create", help="With --site: add the monitoring points it lacks.")] = False,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Show what would happen; store nothing.")] = False,
    json: Json = False,
) -> None:
    """Show the locations and strata of an AGS4 file, or load its positions into a site."""
    from geomon.ingest import ags

    if site:
        from geomon.monitor.imports.boreholes import place_instruments

        placed = place_instruments(shell.workspace(), site, shell.read_file(file), create=create, dry_run=dry_run)
        shell.warn(placed.warnings)
        if json:
            shell.print_json(placed)
        else:
            names = {
                "updated": formats.listing(placed.updated) or "–",
                "created": formats.listing(placed.created) or "–",
            }
            shell.say(*([_("Dry run, nothing stored.")] * dry_run), _("Placed: {updated}. Added: {created}.", **names))
        shell.send_messages([] if dry_run else placed.alerts)
        return
    holes = ags.boreholes(shell.read_file(file))
    if json:
        shell.print_json({"boreholes": holes})
        return
    shell.print_table(
        [_("Location"), _("Easting, m"), _("Northing, m"), _("Ground level, m"), _("Depth, m"), _("Monitoring points")],
        [
            (
                hole.name,
                *map(_figure, (hole.easting_m, hole.northing_m, hole.ground_m, hole.depth_m)),
                formats.listing([point.name for point in hole.points]),
            )
            for hole in holes
        ],
    )
    if strata := [(h.name, _figure(s.top_m), _figure(s.bottom_m), s.description) for h in holes for s in h.strata]:
        shell.print_table([_("Location"), _("From, m"), _("To, m"), _("Stratum")], strata)


def _figure(value: float | None) -> str | None:
    return None if value is None else formats.number(value, 2)
