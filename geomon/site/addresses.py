"""Keep addresses, which hold passwords and tokens, out of exports and pages."""

import re
from collections.abc import Callable

from geomon.common.errors import Refusal
from geomon.common.i18n import _
from geomon.site import outside
from geomon.site.document import Site
from geomon.site.excerpt import edit_excerpt
from geomon.site.recipient import masked

SECTIONS = ("recipient", "source")  # only an admin may change anything in these
_HIDDEN = re.compile(r"\w+://hidden-[0-9a-f]{8}")


def secret_keys() -> list[outside.Path]:
    return [path for path, key in outside.declared(Site).items() if key.secret]


def guarded(doc: Site) -> list[object]:
    """What only an admin may change."""
    return [outside.reaches(doc), *(getattr(doc, section) for section in SECTIONS)]


def hide(text: str) -> str:
    """The document with each secret address masked."""
    return _rewrite(text, masked) if "://" in text or "\\" in text else text  # a backslash may spell it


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


def _urls(doc: Site) -> list[str]:
    return [reach.value for reach in outside.reaches(doc) if reach.key.secret]


def _rewrite(text: str, change: Callable[[str], str]) -> str:
    return edit_excerpt(text, (), lambda excerpt: _rewrite_all(excerpt, change))


def _rewrite_all(text: str, change: Callable[[str], str]) -> str:
    import tomlkit

    document = tomlkit.parse(text)
    for *path, name in secret_keys():
        for table in outside.tables_at(document, tuple(path)):
            if name in table and (url := change(table[name].strip())) != table[name]:
                table[name] = url
    return tomlkit.dumps(document)
