"""Users and tokens, as far as the visitor is their admin."""

from collections.abc import Callable, Mapping
from datetime import datetime

import streamlit as st

from geomon.common import formats
from geomon.common.i18n import N_, _
from geomon.dashboards.views import View, Visit
from geomon.dashboards.widgets.actions import done, refusals
from geomon.dashboards.widgets.text import heading, notice, section, table
from geomon.monitor.access import tokens, users
from geomon.monitor.access.secrets import SHORTEST_PASSWORD
from geomon.monitor.sites.versions import list_sites
from geomon.monitor.workspace import Role

_NEW_TOKEN, _SAVED = "new token", "access saved"


def draw(visit: Visit) -> None:
    ws = visit.ws
    everyone = users.list_users(ws)
    places = {site.key: site.name for site in list_sites(ws) if ws.actor.may(Role.ADMIN, site.key)}
    # A role may be on a site that is yet to come.
    keys = [key for user in everyone for key in user.roles] + [k for k in ws.actor.roles if ws.actor.may(Role.ADMIN, k)]
    places |= {key: key for key in keys if key and key not in places}
    # Last, so that nobody gets it by default.
    places |= {"": _("all sites")} if ws.actor.may(Role.ADMIN, None) else {}
    heading(
        _("Users and tokens"),
        below=_(
            "A viewer reads. An engineer also imports. A supervisor also acknowledges alarms and changes limits. "
            "An admin also manages users, recipients and sources."
        ),
    )
    _users(visit, everyone, places)
    _tokens(visit, places)


def _users(visit: Visit, everyone: list[users.User], places: Mapping[str, str]) -> None:
    section(_("Users"))
    if everyone:
        table(
            [_("Name"), _("Roles"), _("Sessions"), _("State")],
            ((u.name, _roles(u.roles, places), u.sessions, _("disabled") if u.disabled else None) for u in everyone),
        )
    with st.expander(_("Add a user")), st.form(_key("add user"), border=False):
        name, password = st.text_input(_("User name"), autocomplete="off"), _password(_("Password"))
        role, site = _grant(places)
        _button(_("Add"), lambda: users.add_user(visit.ws, name, password, role, site))
    if everyone:
        with st.expander(_("Change a user")):
            by_name = {user.name: user for user in everyone}
            if chosen := st.selectbox(_("User"), list(by_name), None, placeholder=_("Choose a user")):
                _change(visit, by_name[chosen], places)


def _change(visit: Visit, user: users.User, places: Mapping[str, str]) -> None:
    ws, name = visit.ws, user.name
    with st.form(_key(f"role of {name}")):
        role, site = _grant(places, user.roles)
        with st.container(horizontal=True):
            _button(_("Give this role"), lambda: users.set_role(ws, name, role, site))
            _button(_("Take away their role here"), lambda: users.set_role(ws, name, None, site))
    with st.form(_key("password")):
        password = _password(_("New password"))
        _button(_("Change the password"), lambda: users.set_password(ws, name, password))
    with st.form(_key("state")), st.container(horizontal=True):
        _button(_("Sign out everywhere"), lambda: users.end_sessions(ws, name))
        _button(_("Enable") if user.disabled else _("Disable"), lambda: users.set_disabled(ws, name, not user.disabled))
        with st.popover(_("Remove")):
            _button(_("Remove for good"), lambda: users.remove_user(ws, name))


def _tokens(visit: Visit, places: Mapping[str, str]) -> None:
    ws = visit.ws
    section(_("Tokens"), _("Loggers and scripts send a token in place of signing in."))
    # Streamlit may cut a run short at any use of its state, so the secret goes into a list that is already in hand.
    uncopied: list[str] = st.session_state.setdefault(_NEW_TOKEN, [])
    with st.container():
        if uncopied:
            notice("warning", _("Copy the token now. It cannot be shown again."))
            st.code("\n".join(uncopied), None, wrap_lines=True)
            st.button(_("I have copied it"), on_click=uncopied.clear)
    if found := tokens.list_tokens(ws):
        table(
            [_("Name"), _("No."), _("Roles"), _("Author"), _("Created"), _("Expires"), _("Revoked")],
            (
                (t.name, t.id, _roles(t.roles, places), t.author, *map(_day, (t.created, t.expires, t.revoked)))
                for t in found
            ),
        )
    with st.expander(_("Create a token")), st.form(_key("add token"), border=False):
        name = st.text_input(_("Name"), autocomplete="off")
        role, site = _grant(places)
        days = st.number_input(_("Days that it lasts"), 1, tokens.MOST_DAYS, None, placeholder=_("until revoked"))

        def create() -> None:
            uncopied.append(tokens.create_token(ws, name, role, site, days=days).token)

        _button(_("Create"), create)
    if live := {token.id: f"{token.name} ({token.id})" for token in found if not token.revoked}:
        with st.expander(_("Revoke a token")), st.form(_key("revoke"), border=False):
            which = st.selectbox(_("Token"), list(live), format_func=live.__getitem__)
            _button(_("Revoke"), lambda: tokens.revoke_token(ws, which))


def _grant(places: Mapping[str, str], held: Mapping[str, Role] | None = None) -> tuple[Role, str | None]:
    first_site, first_role = next(iter((held or dict.fromkeys(places, Role.VIEWER)).items()))
    left, right = st.columns(2)
    words = {role: role.word for role in Role}
    role = left.selectbox(_("Role"), list(words), list(words).index(first_role), format_func=words.__getitem__)
    return role, right.selectbox(
        _("Site"), list(places), list(places).index(first_site), format_func=places.__getitem__
    ) or None


def _password(label: str) -> str:
    hint = _("at least {least} characters", least=SHORTEST_PASSWORD)
    return st.text_input(label, type="password", autocomplete="new-password", placeholder=hint)


def _key(form: str) -> str:
    """It changes with each success, which empties the form; a refusal leaves it filled."""
    return f"{form} {st.session_state.get(_SAVED, 0)}"


def _button(label: str, act: Callable[[], object]) -> None:
    if st.form_submit_button(label):
        with refusals():
            act()
            st.session_state[_SAVED] = st.session_state.get(_SAVED, 0) + 1
            done(_("Done."))


def _roles(roles: Mapping[str, Role], places: Mapping[str, str]) -> str:
    return "; ".join(f"{places.get(site, site)}: {role.word}" for site, role in roles.items())


def _day(time: datetime | None) -> str | None:
    return formats.day(time.astimezone()) if time else None


VIEW = View("users", N_("Users"), "group", 190, draw, role=Role.ADMIN, needs_site=False, live=False)
