"""Warnings grouped by cause, those that could change a verdict first."""

from collections.abc import Iterable

from geomon.common.formats import listing
from geomon.common.i18n import _


class Caution(str):
    """A warning that knows its cause. A plain text is its own cause, and is taken to matter."""

    cause: str
    about: str  # stands for it in the list of its like
    minor: bool  # it cannot change a verdict
    subject: object = None  # what it is about, for whoever can tell that it is settled
    like: "tuple[Caution, ...]" = ()  # the warnings that it sums up


def caution(where: str, text: str, *, cause: str = "", about: str = "", minor: bool = False) -> Caution:
    made = Caution(f"{where}: {text}")
    made.cause, made.about, made.minor = cause or text, about or where, minor
    return made


def singly(warnings: Iterable[str]) -> list[str]:
    return [one for text in warnings for one in getattr(text, "like", ()) or (text,)]


def grouped(warnings: Iterable[str], file: str) -> list[str]:
    """One line for each cause: the first such warning in full, and where or of what the others are."""
    causes: dict[str, list[Caution]] = {}
    for text in dict.fromkeys(singly(warnings)):
        where, _colon, rest = text.partition(": ")
        if not (isinstance(text, Caution) or (rest and where.startswith(file))):
            causes[text] = [own := Caution(text)]
            own.cause, own.about, own.minor = text, "", False
            continue
        own = text if isinstance(text, Caution) else caution(where, rest)
        causes.setdefault(own.cause, []).append(own)
    return [_summed(like, file) for like in sorted(causes.values(), key=lambda like: like[0].minor)]


def _summed(like: list[Caution], file: str) -> Caution:
    first = like[0]
    others = list(dict.fromkeys(one.about.removeprefix(f"{file}, ") for one in like if one.about != first.about))
    if not others:
        return first
    summed = Caution(f"{first} " + _("Likewise: {others}.", others=listing([f"[{other}]" for other in others])))
    summed.cause, summed.about, summed.minor = first.cause, first.about, first.minor
    summed.like = tuple(like)
    return summed
