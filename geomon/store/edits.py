"""A long text as an edit of another: one stretch of it, replaced."""

from typing import NamedTuple

_STEP = 8192  # characters compared at once; an edit may carry so many unchanged ones at each end


class Edit(NamedTuple):
    start: int  # of the stretch in the earlier text, in characters
    end: int
    text: str

    def of(self, earlier: str) -> str:
        return "".join((earlier[: self.start], self.text, earlier[self.end :]))


def edit_between(old: str, new: str) -> Edit:
    shortest, head, tail = min(len(old), len(new)), 0, 0
    while head + _STEP <= shortest and new.startswith(old[head : head + _STEP], head):
        head += _STEP
    while head + tail + _STEP <= shortest and new.endswith(old[-tail - _STEP : len(old) - tail], 0, len(new) - tail):
        tail += _STEP
    return Edit(head, len(old) - tail, new[head : len(new) - tail])
