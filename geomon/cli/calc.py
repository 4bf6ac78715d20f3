"""`calc`."""

from typing import TYPE_CHECKING, Annotated

import typer

from geomon.cli import shell
from geomon.cli.shell import Json
from geomon.common.errors import Refusal
from geomon.common.i18n import _

if TYPE_CHECKING:
    from geomon.calculators.base import Calculator


def register(app: typer.Typer) -> None:
    app.command()(calc)


def calc(
    name: Annotated[str | None, typer.Argument(help="The calculator. Without it, they are listed.")] = None,
    words: Annotated[
        list[str] | None, typer.Argument(metavar="[KEY=VALUE]...", help="Without them, its keys are explained.")
    ] = None,
    json: Json = False,
) -> None:
    """One norm calculation, with its working. Needs no database."""
    from geomon.calculators import calculate, calculator

    if name is None:
        _list(json)
    elif not words:
        _explain(calculator(name), json)
    else:
        working = calculate(name, **_values(words))
        shell.warn(working.warnings)
        if json:
            shell.print_json(working)
            return
        shell.say(f"{_(calculator(name).title)} ({working.source})")
        shell.print_table([_("Formula"), _("Value"), _("Clause")], working.step_rows())
        shell.print_table([_("Result"), _("Value")], working.result_rows())


def _values(words: list[str]) -> dict[str, str]:
    values: dict[str, str] = {}
    for word in words:
        key, equals, value = word.partition("=")
        if not (key and equals) or key in values:
            raise Refusal(_("{word}: write each key once, as KEY=VALUE with no blanks.", word=repr(word)))
        values[key] = value
    return values


def _list(json: bool) -> None:
    from geomon.calculators import calculators

    rows = [{"name": name, "title": _(one.title), "source": _(one.source)} for name, one in calculators().items()]
    if json:
        shell.print_json({"calculators": rows})
    else:
        shell.print_table([_("Calculator"), _("Title"), _("Source")], [list(row.values()) for row in rows])


def _explain(one: "type[Calculator]", json: bool) -> None:
    from geomon.calculators.base import written
    from geomon.common.formats import unit_word

    example, inputs = f"geomon calc {one.name} {one.example}", one.inputs()
    if json:
        shell.print_json({"title": _(one.title), "source": _(one.source), "inputs": inputs, "example": example})
        return
    rows = [
        (
            key.key,
            key.title,
            unit_word(key.unit),
            key.allowed,
            _("required") if key.required else "–" if key.default is None else written(key.default),
        )
        for key in inputs
    ]
    shell.say(f"{_(one.title)} ({_(one.source)})")
    shell.print_table([_("Key"), _("Title"), _("Unit"), _("Range"), _("Default")], rows)
    shell.say(example)
