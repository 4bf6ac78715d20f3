"""Keys follow from names, so that nobody has to think of one."""

import itertools
import re
from collections.abc import Collection

import streamlit as st


def key_from(name: str, taken: Collection[str] = ()) -> str:
    stem = re.sub(r"[\W_]+", "-", name.replace("İ", "i").lower())[:40].strip("-")
    keys = (stem if number == 1 else f"{stem}-{number}" for number in itertools.count(1))
    return stem and next(key for key in keys if key not in taken)


def suggest_key(widget: str, taken: Collection[str]) -> None:
    """The key follows the name until the user writes one of their own."""
    state, key = st.session_state, f"{widget}/key"
    suggested = key_from(state.get(f"{widget}/name") or "", taken)
    if suggested != state.get(f"{key}?", "") and state.get(key, "") in ("", state.get(f"{key}?")):
        state[key] = suggested
    state[f"{key}?"] = suggested
