"""A text that fits its channel. Lines come worst first, so the last ones give way; the link never does."""

import re
from collections.abc import Callable

from geomon.common.i18n import N_, _

_MORE = N_("… and {count} more.")


def fitted(title: str, body: str, fits: Callable[[str, str], bool]) -> tuple[str, str]:
    """`body` ends in a blank line and a link, as every message does."""
    if fits(title, body):
        return title, body
    text, _blank, link = body.rpartition("\n\n")
    if not re.fullmatch(r"https?://\S+", link):
        text, link = body, ""
    lines, left_out = [line for line in text.split("\n") if line], 0
    if lines and (more := re.fullmatch(re.escape(_(_MORE, count="@")).replace("@", "([0-9]+)"), lines[-1])):
        lines, left_out = lines[:-1], int(more[1])

    def with_(kept: list[str]) -> str:
        count = left_out + len(lines) - len(kept)
        return "\n".join(filter(None, [*kept, _(_MORE, count=count) if count else "", link]))

    for count in range(len(lines), 0, -1):
        if fits(title, with_(lines[:count])):
            return title, with_(lines[:count])
    if lines and (start := _longest(lines[0], lambda part: fits(title, with_([part])))):
        return title, with_([start])
    if link and (start := _longest(title, lambda part: fits(part, link))):
        return start, link
    # A link longer than the channel is of no use in part.
    return "", _longest(title, lambda part: fits("", part)) or title


def _longest(text: str, fits: Callable[[str], bool]) -> str:
    """The text, or as much of its start as fits with an ellipsis. It is cut between words, never inside a figure."""
    if fits(text):
        return text
    starts = (text[: blank.start()] + "…" for blank in reversed(list(re.finditer(r" ", text[:2000]))))
    return next(filter(fits, starts), "")
