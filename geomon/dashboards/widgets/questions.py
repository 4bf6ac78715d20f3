"""A file's question, with a control for each way to answer it."""

from datetime import date

import streamlit as st

from geomon.common import formats
from geomon.common.errors import Question
from geomon.common.i18n import _
from geomon.dashboards.widgets.flags import without_flags
from geomon.dashboards.widgets.inputs import day_input
from geomon.dashboards.widgets.text import notice, plain


def ask(question: Question, key: str, today: date) -> tuple[dict[str, object], str] | None:
    """Once it is answered: the option that settles it, and the answer in words."""
    notice("warning", *(without_flags(line, answered=True) for line in str(question).splitlines()))
    with st.container(horizontal=True, vertical_alignment="bottom"):
        for number, choice in enumerate(question.choices):
            value: object = choice.value
            said, button = choice.label, choice.label
            if choice.option == "columns":
                continue
            if choice.option == "date" and len(question.choices) > 1 and choice.value:  # one of the file's own dates
                value = date.fromisoformat(str(choice.value))
            elif choice.option == "date":
                day = day_input(_("Date of the readings"), today, f"day-{key}")
                value, said, button = day, f"{_('Date')} {formats.day(day)}" if day else "", _("Use this date")
            elif choice.value == "":  # the answer is to be typed
                value = said = st.text_input(plain(choice.label), key=f"typed-{choice.option}-{key}").strip()
                button = _("Continue")
            if st.button(plain(button), key=f"choice-{number}") and said:
                return {choice.option: value}, said
    return None
