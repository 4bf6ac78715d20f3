"""Which instrument each of a file's columns belongs to."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

from geomon.common.errors import Choice, Question
from geomon.common.i18n import _
from geomon.common.names import fold
from geomon.ingest import Column
from geomon.ingest.tables.headers import Role, head_of
from geomon.site.derived import derived
from geomon.site.document import Site
from geomon.site.instrument import Instrument

_MARKER_WORDS = {fold(word) for word in ("marker", "марка", "marka")}


@dataclass(frozen=True, slots=True)
class Target:
    instrument: Instrument
    quantity: str | None  # as the file or the instrument's `source` names it
    by_source: bool = False


@dataclass
class _Index:
    exact: dict[str, list[Target]] = field(default_factory=lambda: defaultdict(list))
    folded: dict[str, list[Target]] = field(default_factory=lambda: defaultdict(list))

    def add(self, name: str, target: Target) -> None:
        self.exact[name].append(target)
        self.folded[fold(name)].append(target)

    def find(self, name: str, structure: str | None = None) -> list[Target]:
        """Exact matches or, failing those, loose ones; the structure's own before any other's."""
        # A spreadsheet keeps "=A1" as text by an apostrophe before it.
        loose = self.folded.get(fold(name), [])
        found = (self.exact.get(name, []), self.exact.get(name.removeprefix("'"), []), loose)
        own = [[t for t in targets if t.instrument.structure == structure] for targets in found if structure]
        return next((targets for targets in (*own, *found) if targets), [])


class Matcher:
    """Finds instruments by key, label or logger column."""

    def __init__(self, doc: Site) -> None:
        self.doc = doc
        self._names, self._sources = _Index(), _Index()
        self._structures: dict[tuple[str | None, str | None], str | None] = {}
        for instrument in doc.instrument:
            for name in {instrument.key, instrument.label or instrument.key, *instrument.formerly}:
                self._names.add(name, Target(instrument, None))
            for quantity, column in instrument.source.items():
                self._sources.add(column, Target(instrument, quantity, by_source=True))

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and bool(self._names.find(name) or self._sources.find(name))

    @property
    def names(self) -> list[str]:
        return list(self._names.exact)

    def targets(self, column: Column, structure: str | None) -> list[Target]:
        """None for an unknown column; several where instruments share one, as they may a thermistor."""
        # Most columns bear just one instrument's own name.
        plain = not (column.quantity or column.header or column.heading or column.sheet or column.extra or structure)
        if plain and len(exact := self._names.exact.get(column.instrument, ())) == 1:
            return (self._sources.find(column.instrument) if self._sources.exact else []) or list(exact)
        logged = column.optional and not column.extra
        spellings = [name for name in (column.header, column.instrument) if name]
        if column.quantity:
            spellings = [f"{column.instrument}/{column.quantity}", column.quantity, *spellings]
            # In a long table, P1's temperature is P1's, whatever columns a logger has of those names.
            if not logged and (own := self._named(column.instrument, column, structure)):
                if fold(column.quantity) in map(fold, own.inputs()):
                    return [Target(own, column.quantity)]
                spellings = [name for name in spellings if any(t.instrument is own for t in self._sources.find(name))]
        for spelling in spellings[: -1 if column.extra else None]:
            if by_source := self._sources.find(spelling):
                return by_source
        if logged and column.quantity and (found := self._named(column.quantity, column, structure)):
            return [Target(found, None)]
        if column.extra:
            return []
        for name, quantity in _readings_of(column):
            found = self._named(name, column, structure)
            if found and (name in (column.instrument, column.header) or quantity in (None, *found.inputs())):
                return [Target(found, quantity)]
        return []

    def structure_of(self, column: Column) -> str | None:
        """The structure that the nearest title over a table, or else its sheet's name, names."""
        place = column.heading, column.sheet
        if place not in self._structures:
            if len(self._structures) > 1000:
                self._structures.clear()
            lines = [*reversed((column.heading or "").split("\n")), column.sheet]
            self._structures[place] = next(filter(None, map(self._structure_in, filter(None, lines))), None)
        return self._structures.get(place)

    def _structure_in(self, text: str) -> str | None:
        names = {(fold(name), s.key) for s in self.doc.structure for name in (s.key, s.title)}
        # Whole words only: "Block 12" does not name "Block 1".
        words = [fold(word) for word in re.findall(r"[^\W_]+", text)[:60]]
        phrases = {"".join(words[start:end]) for end in range(len(words) + 1) for start in range(end)}
        inside = {(bare, key) for name, key in names if len(bare := re.sub(r"[\W_]", "", name)) > 2 and bare in phrases}
        inside = {
            (name, key) for name, key in inside if not any(name != other and name in other for other, _key in inside)
        }
        found = {key for name, key in names if name == fold(text)} or {key for _name, key in inside}
        if not found:
            declined = {s.key: fold(s.title) for s in self.doc.structure if _is_declined(s.title, words)}
            found = {key for key, own in declined.items() if not any(own != o and own in o for o in declined.values())}
        return found.pop() if len(found) == 1 else None

    def _named(self, name: str, column: Column, structure: str | None) -> Instrument | None:
        structure = structure or self.structure_of(column)
        targets = self._names.find(name, structure)
        # Another building's label is never this building's marker.
        targets = [
            t
            for t in targets
            if not structure or t.instrument.structure in (structure, None) or fold(t.instrument.key) == fold(name)
        ]
        found = {target.instrument.key: target.instrument for target in targets}
        if len(found) > 1:
            structures = sorted({i.structure for i in found.values() if i.structure})
            raise Question(
                _(
                    "{name} could be any of {keys}. Name the structure with --structure, or write the name exactly.",
                    name=repr(name),
                    keys=", ".join(found),
                ),
                tuple(Choice(self.doc.structures[key].title, "structure", key) for key in structures),
            )
        return next(iter(found.values()), None)


def _is_declined(name: str, words: list[str]) -> bool:
    """Whether the words hold the name with other endings, as "школы 6" does "Школа 6" and "binanın" does "bina"."""
    stems = []
    for word in re.findall(r"[^\W_]+", name):
        stem = re.sub(r"(?i)(?<=\w{3})[аеиоуыэюяйь]{1,2}$", "", word)
        declines = word.isalpha() and len(word) > (3 if word.isascii() else 2)
        stems.append(re.escape(fold(stem)) + (r"[^\W\d]{0,4}" if declines else ""))
    return bool(stems) and len(name) > 2 and re.search(rf"\b{' '.join(stems)}\b", " ".join(words)) is not None


def _readings_of(column: Column) -> Iterator[tuple[str, str | None]]:
    """The instrument and quantity that a column's name may mean: "M1 elevation" is M1's, and so is "Marker M1"."""
    if column.header:
        yield column.header, column.quantity
    yield column.instrument, column.quantity
    for cut in [] if column.optional else list(re.finditer(r"[ _/]+", column.instrument))[:4]:
        left, right = column.instrument[: cut.start()], column.instrument[cut.end() :]
        for name, head in ((left, head_of(right)), (right, head_of(left))):
            if head.role is Role.MEASURE and not head.tags & {"?", "letter", "settlement"} and not name.isdigit():
                yield name, head.quantity
        if fold(left) in _MARKER_WORDS:
            yield right.lstrip("№# "), column.quantity


def matcher_of(doc: Site) -> Matcher:
    """Indexing ten thousand names takes longer than importing a minute of their readings, so it is kept."""
    return derived(doc, Matcher)
