"""The `geomon` command. Each module here adds its commands through `register(app)`."""

import atexit
import gc
import importlib
import io
import os
import pkgutil
import re
import sys
import threading
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer
from typer.models import CommandInfo

from geomon import cli
from geomon.cli import shell
from geomon.common.errors import Refusal
from geomon.common.i18n import Language, _, set_language


def _version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"geomon {version('geomon')}")
        raise typer.Exit


def _options(
    db: Annotated[
        str | None,
        typer.Option(envvar="GEOMON_DB", help="A SQLite file or a postgresql:// URL. Default: in your data folder."),
    ] = None,
    lang: Annotated[Language, typer.Option(envvar="GEOMON_LANG", help="Language of the output.")] = "en",
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Hold a site's monitoring readings against the limits of AzDTN, and alert those responsible."""
    shell.choose_database(db)
    set_language(lang)


def build() -> typer.Typer:
    app = typer.Typer(callback=_options, no_args_is_help=True, pretty_exceptions_enable=False, add_completion=False)
    for module in pkgutil.iter_modules(cli.__path__):
        if register := getattr(importlib.import_module(f"{cli.__name__}.{module.name}"), "register", None):
            register(app)
    app.registered_commands.sort(key=_name_of)
    return app


def _narrowed(app: typer.Typer, arguments: list[str]) -> typer.Typer:
    """With only the command that is asked for, since Typer takes a fifth of a second to prepare them all."""
    while arguments and arguments[0].partition("=")[0] in ("--db", "--lang"):
        arguments = arguments[1 if "=" in arguments[0] else 2 :]
    commands = [command for command in app.registered_commands if [_name_of(command)] == arguments[:1]]
    groups = [group for group in app.registered_groups if [group.name] == arguments[:1]]
    if commands or groups:
        app.registered_commands, app.registered_groups = commands, groups
    return app


def _name_of(command: CommandInfo) -> str:
    return command.name or getattr(command.callback, "__name__", "")


def _run() -> None:
    try:
        _narrowed(build(), sys.argv[1:])(prog_name="geomon")
    except UnicodeEncodeError:
        # Bytes of another code page reach Python as surrogates, which can be neither stored nor searched for.
        if odd := [text for text in sys.argv if re.search("[\ud800-\udfff]", text)]:
            raise Refusal(_("{text} is not valid text. Set the terminal to UTF-8.", text=ascii(odd[0]))) from None
        raise
    except SystemExit as ending:
        if ending.code == 2 and "--json" in sys.argv:
            shell.print_json({"error": _("The command line was not understood; see standard error.")})
        raise


def main() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its idle threads spin while numpy loads
    gc.set_threshold(1_000_000, 50, 100)  # a command makes many objects and little garbage
    # Windows pipes default to a code page that has no ə.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        _run()
    except Refusal as refusal:
        print(shell.printable(str(refusal)), file=sys.stderr)
        if "--json" in sys.argv:
            shell.print_json({"error": str(refusal)})
        sys.exit(2)
    except BrokenPipeError:
        os.dup2(os.open(Path(os.devnull), os.O_WRONLY), sys.stdout.fileno())
    finally:
        shell.close_workspace()
        gc.freeze()  # spares a last collection on the way out


def program() -> None:
    """As `main`, but a command that succeeded ends without freeing each object: a large site has a million."""
    try:
        main()
    except SystemExit as ending:
        if not ending.code and threading.active_count() == 1:
            with suppress(OSError, AttributeError):  # the ordinary way out says why the output was lost
                sys.stdout.flush()
                atexit._run_exitfuncs()
                sys.stderr.flush()
                os._exit(0)
        raise
