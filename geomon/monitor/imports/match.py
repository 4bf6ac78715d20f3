"""Which instrument each of a file's columns belongs to."""

from collections import defaultdict
from dataclasses import dataclass, field

from geomon.common.errors import Choice, Question
from geomon.common.i18n import _
from geomon.common.names import fold
from geomon.ingest import Column
from geomon.monitor.site.document import Site
from geomon.monitor.site.instrument import Instrument


@dataclass(frozen=True)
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
        for instrument in doc.instrument:
            for name in {instrument.key, instrument.label or instrument.key}:
                self._names.add(name, Target(instrument, None))
            for quantity, column in instrument.source.items():
                self._sources.add(column, Target(instrument, quantity, by_source=True))

    @property
    def names(self) -> list[str]:
        return list(self._names.exact)

    def targets(self, column: Column, structure: str | None) -> list[Target]:
        """None for an unknown column; several where instruments share one, as they may a thermistor."""
        spellings = [column.instrument]
        if column.quantity:
            spellings = [f"{column.instrument}/{column.quantity}", column.quantity, *spellings]
        for spelling in spellings:
            if by_source := self._sources.find(spelling):
                return by_source
        if column.optional and column.quantity and (found := self._named(column.quantity, column, structure)):
            return [Target(found, None)]
        found = self._named(column.instrument, column, structure)
        return [Target(found, column.quantity)] if found else []

    def structure_of(self, column: Column) -> str | None:
        """The structure that the title over a table, or else its sheet's name, names."""
        for text in filter(None, (column.heading, column.sheet)):
            names = [(fold(name), s.key) for s in self.doc.structure for name in (s.key, s.title)]
            exact = {key for name, key in names if name == fold(text)}
            found = exact or {key for name, key in names if len(name) > 3 and name in fold(text)}
            if len(found) == 1:
                return found.pop()
        return None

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


_matchers: dict[int, Matcher] = {}


def matcher_of(doc: Site) -> Matcher:
    """Indexing ten thousand names takes longer than importing a minute of their readings, so it is kept."""
    matcher = _matchers.get(id(doc))
    if matcher is None:
        if len(_matchers) > 16:
            _matchers.clear()
        matcher = _matchers[id(doc)] = Matcher(doc)
    return matcher
