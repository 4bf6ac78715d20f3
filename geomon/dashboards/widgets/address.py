"""Choices that live in the page's address, so that every view can be linked to."""

from collections.abc import Callable, Sequence
from typing import NoReturn

import streamlit as st

from geomon.common.i18n import _
from geomon.dashboards.views import View, views

_PAGES = "pages"


def register() -> View:
    """Tell Streamlit of every view, and return the one that the address names."""
    pages = {
        view.path: st.Page(lambda: None, title=_(view.title), url_path=view.path or None, default=not view.path)
        for view in views()
    }
    st.session_state[_PAGES] = pages
    path = st.navigation(list(pages.values()), position="hidden").url_path
    return next(view for view in views() if view.path == path)


def page(path: str) -> st.Page:
    found: st.Page = st.session_state[_PAGES][path]
    return found


def go(path: str, site: str, **more: str) -> NoReturn:
    st.switch_page(page(path), query_params={"site": site, **more})


def choose(label: str, name: str, options: Sequence[str], title: Callable[[str], str] = str) -> str:
    """A list to choose from, kept in the address as `name`.

    What the address names is returned even if it is no option, so that the use case can refuse it by name.
    """
    chosen = st.query_params.setdefault(name, options[0])
    key = f"choose-{name}"
    st.session_state[key] = chosen if chosen in options else None

    def keep() -> None:
        if name == "site":  # all else in the address belonged to the site before
            st.query_params.clear()
        st.query_params[name] = st.session_state[key] or options[0]

    st.selectbox(label, options, format_func=title, key=key, on_change=keep)
    return chosen
