"""Keep addresses, which hold passwords and tokens, out of exports and pages."""

import re
from collections.abc import Callable, Iterator
from typing import Any

from geomon.common.errors import Refusal
from geomon.common.i18n import _
from geomon.site.document import Site
from geomon.site.recipient import masked

SECTIONS = ("recipient", "source")  # only an admin may change these, and their `url` is secret
_HIDDEN = re.compile(r"\w+://hidden-[0-9a-f]{8}")
_URL = re.compile(r"\b\w+://\S+")


def guarded(doc: Site) -> list[object]:
    return [doc.site.url, *(getattr(doc, section, ()) for section in SECTIONS)]


def hide(text: str) -> str:
    """The document with each secret address masked, those in comments too."""
    if "://" not in text:
        return text
    lines = _rewrite(text, masked).split("\n")
    commented_out = re.compile(r"\s*#\s*url\s*=")
    return "\n".join(_URL.sub('hidden"', line) if commented_out.match(line) else line for line in lines)


def restore(text: str, doc: Site, before: Site | None, file: str) -> str:
    """Put back the addresses that `hide` masked, from the site's current document."""
    if not any(_HIDDEN.fullmatch(url) for url in _urls(doc)):
        return text
    known = {masked(url): url for url in _urls(before)} if before else {}

    def original(url: str) -> str:
        if _HIDDEN.fullmatch(url) and url not in known:
            raise Refusal(
                _(
                    "{file}: {url} stands for an address that this database does not have. "
                    "Write the address itself, or export the site again with --with-secrets.",
                    file=file,
                    url=url,
                )
            )
        return known.get(url, url)

    return _rewrite(text, original)


def _urls(doc: Site) -> Iterator[str]:
    for section in SECTIONS:
        yield from (entry.url for entry in getattr(doc, section, ()) if entry.url)


def _rewrite(text: str, change: Callable[[str], str]) -> str:
    import tomlkit

    document: Any = tomlkit.parse(text)
    for section in SECTIONS:
        for entry in document.get(section, ()):
            if "url" in entry and (url := change(entry["url"].strip())) != entry["url"]:
                entry["url"] = url
    return tomlkit.dumps(document)
