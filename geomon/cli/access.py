"""`user` and `token`."""

import sys
from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from geomon.cli import shell
from geomon.cli.shell import Json
from geomon.common import formats
from geomon.common.errors import Refusal
from geomon.common.i18n import Language, _

if TYPE_CHECKING:
    from geomon.monitor.workspace import Role

Name = Annotated[str, typer.Argument(metavar="NAME", help="The name of the user or the token.")]
RoleName = Annotated[
    Literal["viewer", "engineer", "supervisor", "admin"], typer.Option("--role", help="What it may do.")
]
Site = Annotated[str | None, typer.Option(help="The site on which the role holds. Default: every site.")]
FromStdin = Annotated[bool, typer.Option("--password-stdin", help="Read the password from standard input.")]

user_app = typer.Typer(help="People who sign in.", no_args_is_help=True)
token_app = typer.Typer(help="Tokens for the API.", no_args_is_help=True)


def register(app: typer.Typer) -> None:
    app.add_typer(user_app, name="user")
    app.add_typer(token_app, name="token")


@user_app.command()
def add(
    name: Name,
    role: RoleName,
    site: Site = None,
    password_stdin: FromStdin = False,
    language: Annotated[Language | None, typer.Option(help="Of their pages. Default: their browser's.")] = None,
) -> None:
    """Add a user."""
    from geomon.monitor.access.users import add_user
    from geomon.monitor.workspace import Role

    shell.warn(add_user(shell.workspace(), name, _password(password_stdin), Role(role), site, language=language))
    _done()


@user_app.command("list")
def list_users(json: Json = False) -> None:
    """List the users, their roles and their open sessions."""
    from geomon.monitor.access import users

    found = users.list_users(shell.workspace())
    if json:
        shell.print_json({"users": found})
        return
    rows = [(user.name, _roles(user.roles), user.sessions, _("disabled") if user.disabled else "") for user in found]
    shell.print_table([_("Name"), _("Roles"), _("Sessions"), _("State")], rows)


@user_app.command("role")
def change_role(
    name: Name,
    role: Annotated[Literal["viewer", "engineer", "supervisor", "admin", "none"], typer.Option(help="The new role.")],
    site: Site = None,
) -> None:
    """Give a user a role; `none` takes it away."""
    from geomon.monitor.access.users import set_role
    from geomon.monitor.workspace import Role

    shell.warn(set_role(shell.workspace(), name, None if role == "none" else Role(role), site))
    _done()


@user_app.command()
def password(name: Name, password_stdin: FromStdin = False) -> None:
    """Give a user a new password, and end their sessions."""
    from geomon.monitor.access.users import set_password

    set_password(shell.workspace(), name, _password(password_stdin))
    _done()


@user_app.command()
def disable(name: Name) -> None:
    """Keep a user from signing in, and end their sessions."""
    from geomon.monitor.access.users import set_disabled

    set_disabled(shell.workspace(), name, True)
    _done()


@user_app.command()
def enable(name: Name) -> None:
    """Let a disabled user sign in again."""
    from geomon.monitor.access.users import set_disabled

    set_disabled(shell.workspace(), name, False)
    _done()


@user_app.command()
def sign_out(name: Name) -> None:
    """End a user's sessions on every device."""
    from geomon.monitor.access.users import end_sessions

    end_sessions(shell.workspace(), name)
    _done()


@user_app.command()
def remove(name: Name) -> None:
    """Remove a user. The audit log keeps their name."""
    from geomon.monitor.access.users import remove_user

    remove_user(shell.workspace(), name)
    _done()


@token_app.command()
def create(
    name: Name,
    role: RoleName,
    site: Site = None,
    days: Annotated[int | None, typer.Option(help="How long it lasts. Default: until revoked.")] = None,
    json: Json = False,
) -> None:
    """Print a new token. It cannot be shown again."""
    from geomon.monitor.access.tokens import create_token
    from geomon.monitor.workspace import Role

    made = create_token(shell.workspace(), name, Role(role), site, days=days)
    shell.warn(made.warnings)
    if json:
        shell.print_json(made)
    else:
        shell.say(made.token)


@token_app.command("list")
def list_tokens(json: Json = False) -> None:
    """List the tokens."""
    from geomon.monitor.access import tokens

    found = tokens.list_tokens(shell.workspace())
    if json:
        shell.print_json({"tokens": found})
        return
    rows = [
        (
            t.id,
            t.name,
            _roles(t.roles),
            t.author,
            *tuple(formats.instant(time.astimezone()) if time else "" for time in (t.created, t.expires, t.revoked)),
        )
        for t in found
    ]
    shell.print_table([_("No."), _("Name"), _("Roles"), _("Author"), _("Created"), _("Expires"), _("Revoked")], rows)


@token_app.command()
def revoke(which: Annotated[str, typer.Argument(metavar="ID_OR_NAME", help="As `token list` shows it.")]) -> None:
    """Revoke a token."""
    from geomon.monitor.access.tokens import revoke_token

    revoke_token(shell.workspace(), which)
    _done()


def _password(from_stdin: bool) -> str:
    if from_stdin:
        try:
            # PowerShell puts a byte order mark before what it pipes.
            return sys.stdin.buffer.readline().decode("utf-8-sig").rstrip("\r\n")
        except UnicodeDecodeError:
            raise Refusal(_("The password must be in UTF-8.")) from None
    if not sys.stdin.isatty():
        raise Refusal(_("Give --password-stdin, and the password on standard input."))
    return str(typer.prompt(_("Password"), hide_input=True, confirmation_prompt=True, err=True))


def _roles(roles: "Mapping[str, Role]") -> str:
    return "; ".join(f"{site or _('all sites')}: {role.word}" for site, role in roles.items())


def _done() -> None:
    shell.say(_("Done."))
