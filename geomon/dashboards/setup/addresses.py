"""A recipient's Apprise URL, put together from what a person knows."""

from urllib.parse import quote, urlencode

import streamlit as st

from geomon.common.i18n import _
from geomon.dashboards.widgets.text import muted, show

_IMPLICIT_TLS_PORT = "465"


def mail_url(to: str, server: str, user: str, password: str) -> str:
    """Always encrypted. `server` may end in a port."""
    host, _colon, port = server.partition(":")
    options = {"smtp": host, "to": to} | ({"from": user} if "@" in user else {})
    options |= {"mode": "ssl"} if port == _IMPLICIT_TLS_PORT else {}
    account = f"{quote(user, safe='')}:{quote(password, safe='')}"
    return f"mailtos://{account}@{quote(server, safe=':')}?{urlencode(options, quote_via=quote)}"


def telegram_url(token: str, chat: str) -> str:
    return f"tgram://{quote(token, safe=':')}/{quote(chat, safe='@:')}"


def composed_address(widget: str) -> str | None:
    """Empty until all is filled in; None where the user writes the address itself."""
    ways = {"mail": _("E-mail"), "telegram": "Telegram", "other": _("Another service")}
    way = st.radio(_("Send by"), list(ways), format_func=ways.__getitem__, horizontal=True, key=f"{widget}/way")
    if way == "other":
        show(muted(_("Give an Apprise URL, such as {example} for a webhook.", example="jsons://example.org/hook")))
        return None
    boxes = (
        {"to": _("E-mail address"), "server": _("Mail server (SMTP)"), "user": _("User"), "secret": _("Password")}
        if way == "mail"
        else {"secret": _("Bot token"), "chat": _("Chat ID")}
    )
    typed = [
        column.text_input(
            f"{label} \\*",
            key=f"{widget}/{way}-{name}",
            type="password" if name == "secret" else "default",
            autocomplete="new-password" if name == "secret" else "off",
        ).strip()
        for column, (name, label) in zip(
            st.columns(len(boxes), vertical_alignment="bottom"), boxes.items(), strict=True
        )
    ]
    return "" if not all(typed) else mail_url(*typed) if way == "mail" else telegram_url(*typed)
