"""The reference of commands, from their own help."""

import typing
from functools import cache
from pathlib import Path

import typer

from geomon.cli.main import build
from tests.manual.markdown import anchor, table

_OPENING = """\
# Commands

Look up a command and its flags here, or with `geomon COMMAND --help`. These stand before the command's name:

```console
geomon --db quay.db --lang az status quay
```

{options}

From a checkout, `./run` stands for `geomon`. [Scripts](scripts.md) has the exit codes, the times and the JSON of
`--json`, which a command takes where its line shows it. `SITE` is the site's key.

{index}"""


@cache
def root():
    return typer.main.get_command(build())


def commands(group=None, path=()):
    """Each command that runs, by its words."""
    for name, command in (group or root()).commands.items():
        if hasattr(command, "commands"):
            yield from commands(command, (*path, name))
        else:
            yield " ".join((*path, name)), command


def text() -> str:
    top = sorted(root().commands.items())
    index = [(f"[`{name}`](#{anchor(name)})", command.help) for name, command in top]
    parts = [_OPENING.format(options=_table(root().params), index=table(["Command", "Does"], index))]
    for name, command in top:
        parts += [f"## `{name}`", command.help]
        if not hasattr(command, "commands"):
            parts += _described(name, command)
            continue
        before, listed = "", ""
        for words, own in commands(command, (name,)):
            usage, rows = _described(words, own)
            same = rows == listed and len(own.params) > 5
            parts += [f"### `{words}`", own.help, usage, f"Its flags are those of `{before}`." if same else rows]
            before, listed = (before, listed) if same else (words, rows)
    return "\n\n".join(filter(None, parts)) + "\n"


def _described(words, command) -> list[str]:
    shown = [_written(p) if p.required else f"[{_written(p)}]" for p in command.params if p.required or _is_argument(p)]
    flags = [p.opts[0] for p in command.params if not (p.required or _is_argument(p))]
    shown += ["[FLAGS]"] * bool(set(flags) - {"--json"}) + ["[--json]"] * ("--json" in flags)
    own = [p for p in command.params if _written(p) != "--json" and not (_written(p) == "SITE" and p.required)]
    return [f"    geomon {' '.join([words, *shown])}", _table(own)]


def _table(params) -> str:
    rows = [(f"`{_written(p)}`", _meaning(p)) for p in params if not p.hidden]
    return table(["Give", "Meaning"], rows) if rows else ""


def _is_argument(param) -> bool:
    return not param.opts[0].startswith("-")


def _written(param) -> str:
    if _is_argument(param):
        name = param.metavar or param.name.upper()
        return name + "..." * (param.nargs != 1 and not name.endswith("..."))
    names = " / ".join([*param.opts, *param.secondary_opts])
    return names if param.is_flag else f"{names} {param.metavar or _value(param)}"


def _value(param) -> str:
    kind = param.type_descriptor.annotation
    if choices := typing.get_args(kind) if typing.get_origin(kind) is typing.Literal else ():
        return "|".join(map(str, choices))
    return {int: "N", float: "NUMBER", Path: "FILE"}.get(kind, "TEXT")


def _meaning(param) -> str:
    stated = "Default:" in (param.help or "") or param.default is None or isinstance(param.default, bool)
    default = "" if stated or param.default in ("", (), []) else f" Default: {param.default}."
    return (param.help or "") + default + (f" Or set `{param.envvar}`." if param.envvar else "")
