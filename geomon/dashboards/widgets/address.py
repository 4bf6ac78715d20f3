"""Choices that live in the page's address, so that every view can be linked to."""

from collections.abc import Callable, Sequence
from itertools import islice
from typing import NoReturn

import streamlit as st

from geomon.common.i18n import _
from geomon.dashboards.views import View, views

_PAGES = "pages"
_MOST_OPTIONS, _MOST_FOUND = 2000, 200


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


def narrowed(label: str, options: Sequence[str], chosen: Sequence[str], key: str) -> Sequence[str]:
    """A list too long to send to the browser is searched here, by a field of its own. What is chosen stays in it."""
    if len(options) <= _MOST_OPTIONS:
        return options
    part = st.text_input(f"{label}: {_('find by key')}", key=f"narrow-{key}").strip().casefold()
    found = islice((option for option in options if part in option.casefold()), _MOST_FOUND)
    return list(dict.fromkeys([*(option for option in chosen if option in options), *found]))


def choose(
    label: str, name: str, options: Sequence[str], title: Callable[[str], str] = str, *, fresh: bool = False
) -> str:
    """A list to choose from, kept in the address as `name`. A `fresh` choice drops the page's other choices.

    What the address names is returned even if it is no option, so that the use case can refuse it by name.
    """
    chosen = st.query_params.get(name) or options[0]
    if fresh and name not in st.query_params:  # it is what the page is about, so a copied address must name it
        st.query_params[name] = chosen
    key, options = f"choose-{name}", narrowed(label, options, [chosen], name)
    st.session_state[key] = chosen if chosen in options else None

    def keep() -> None:
        value = st.session_state[key] or options[0]
        if fresh:  # in one step, since each is an entry in the browser's history
            st.query_params.from_dict({"site": st.query_params.get("site", ""), name: value})
        else:
            st.query_params[name] = value

    st.selectbox(label, options, format_func=title, key=key, on_change=keep, placeholder=_("Choose"))
    return chosen


def choose_some(label: str, name: str, options: Sequence[str], title: Callable[[str], str], most: int) -> list[str]:
    """Several of a list, kept in the address."""
    chosen = [given for given in dict.fromkeys(st.query_params.get_all(name)) if given in options][:most]
    key, options = f"choose-{name}", narrowed(label, options, chosen, name)
    st.session_state[key] = chosen

    def keep() -> None:
        st.query_params[name] = st.session_state[key]

    st.multiselect(
        label, options, format_func=title, key=key, on_change=keep, max_selections=most, placeholder=_("Choose")
    )
    return chosen
