"""What a surveyor's remark says of a marker."""

import re

from geomon.ingest.tables.words import plain

_LOST = re.compile(
    r"\b(?:destroy|demolish|lost\b|removed|knocked|уничт|утрач|утерян|разруш|сбит|срезан|демонт|снесен|ликвид|"
    r"mehv|dagil|sokul|itirilib|itib|legv)"
)
_NEW = re.compile(
    r"\b(?:new\b|re ?set\b|re ?install|re ?establish|re ?base|replaced\b|нов(?:ая|ыи|ое)?\b|пере(?:зал|закл|уст|став)|"
    r"восст|заменен|yeni\b|yeniden|berpa)"
)
_NOT = re.compile(r"\b(?:not|не|deyil)\b")
_INSTEAD = re.compile(
    r"(?i)(?:replaces|instead of|in place of|взамен|вместо)\s+(?:марки\s+|marker\s+)?№?\s*([^\s,;)]+)"
)


def says_new(text: str) -> bool:
    """Whether the marker was set again."""
    return bool(_NEW.search(words := plain(text))) and not _NOT.search(words)


def says_lost(text: str) -> bool:
    return bool(_LOST.search(words := plain(text))) and not _NOT.search(words) and not says_new(text)


def replaced_in(text: str) -> str | None:
    """The name in "instead of M-3"."""
    found = _INSTEAD.search(text) or re.search(r"(\S+) (?:əvəzinə|yerinə)", text)
    return found[1].rstrip(".") if found else None


def forerunner(name: str) -> str | None:
    """The name that this one is a variant of, as М-3а, М-3' and "M3 (new)" are."""
    found = re.fullmatch(r"(?i)(.*\d)[ _-]?(?:[^\W\d]|['’′*]+|\(?(?:new|bis|бис|нов\w*|yeni)\.?\)?)", name)
    return found[1] if found else None
