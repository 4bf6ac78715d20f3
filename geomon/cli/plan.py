"""`plan drawing`, `plan section` and `plan export`."""

from pathlib import Path
from typing import Annotated

import typer

from geomon.cli import shell
from geomon.cli.shell import Json, SiteKey
from geomon.common import formats
from geomon.common.i18n import _

plan_app = typer.Typer(help="The drawing under the plan, cross-sections and exports.", no_args_is_help=True)
At = Annotated[str | None, typer.Option(help="As it was at this date or time. Default: now.")]


def register(app: typer.Typer) -> None:
    app.add_typer(plan_app, name="plan")


@plan_app.command()
def drawing(
    site: SiteKey,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The DXF.")],
    unit: Annotated[str | None, typer.Option(help="The drawing's unit: m, mm, cm or ft.")] = None,
    hide: Annotated[list[str] | None, typer.Option(help="A layer to leave out; repeatable.")] = None,
    json: Json = False,
) -> None:
    """Put a DXF under the site's plan. `instruments load` takes places and outlines from it."""
    from geomon.monitor.sites.drawing import set_dxf, site_drawing

    ws = shell.workspace()
    warnings = set_dxf(ws, site, shell.read_file(file), unit=unit, hide=hide or ())
    layers = placed.layers if (placed := site_drawing(ws, site)) else {}
    shell.warn(warnings)
    if json:
        shell.print_json({"layers": layers, "warnings": warnings})
    else:
        shell.print_table([_("Layer"), ""], [(name, "" if shown else _("left out")) for name, shown in layers.items()])


@plan_app.command()
def section(
    site: SiteKey,
    line: Annotated[
        str | None, typer.Option(help="A section's name, or its ends as x,y,x,y. Default: the first.")
    ] = None,
    at: At = None,
    json: Json = False,
) -> None:
    """Show what lies along a line: the pit, the water, the wall's deflection and settlement beside its forecast."""
    from geomon.monitor.readings.cross_section import site_section

    found = site_section(shell.workspace(), site, line, at)
    shell.warn(found.notes)
    if json:
        shell.print_json(found)
        return
    rows = [(pit.from_m, pit.name, _("Depth"), formats.quantity(pit.size_m, "m")) for pit in found.pits]
    rows += [(at_m, key, _("Settlement"), formats.quantity(mm, "mm")) for key, at_m, mm in found.settlement_mm]
    rows += [(at_m, key, _("Depth to water"), formats.quantity(m, "m")) for key, at_m, m in found.water_m]
    for key, at_m, _depths_m, shift_mm in found.casings:
        rows.append((at_m, key, _("Largest displacement"), formats.quantity(max(shift_mm, key=abs), "mm")))
    headers = [f"{_('Distance along the line')}, {_('m')}", _("Name"), _("Quantity"), _("Value")]
    shell.print_table(headers, [(formats.number(at_m, 1), *rest) for at_m, *rest in sorted(rows)])


@plan_app.command()
def export(
    site: SiteKey,
    out: Annotated[Path, typer.Option(help="A .dxf or .geojson file.")],
    at: At = None,
    json: Json = False,
) -> None:
    """Write the plan for CAD or GIS: instruments with their values and levels, outlines, pits and contours."""
    from geomon.monitor.reports.plan_exports import export_plan

    format = out.suffix.lower().removeprefix(".")
    shell.write_file(out, export_plan(shell.workspace(), site, format, at))
    if json:
        shell.print_json({"file": out, "format": format})
