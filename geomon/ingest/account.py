"""What became of each column and line of a table, and what its other columns say of its instruments."""

from dataclasses import dataclass, field

from geomon.common.i18n import N_, _

PASSED = "passed"
ROLES = {
    "instrument": N_("Instrument"),
    "structure": N_("Structure"),
    "date": N_("Date or time"),
    "clock": N_("Date or time"),
    "suffix": N_("Date or time"),
    "unit": N_("Unit"),
    "quantity": N_("Quantity"),
    "depth": N_("Depth"),
    "value": N_("Readings"),
    "extra": N_("Read if an instrument takes it"),
    "check": N_("Compared with the elevations"),
    "title": N_("Title"),
    "zone": N_("Time zone"),
    PASSED: N_("Passed over"),
}


@dataclass(frozen=True)
class ColumnUse:
    index: int  # in the sheet, from 0
    header: str  # as the file has it; where the header has several rows, the lowest
    role: str  # one of ROLES
    quantity: str | None = None
    unit: str | None = None
    date: str | None = None
    hidden: bool = False
    cells: tuple[str, ...] = ()  # its first

    @property
    def letter(self) -> str:
        return letter_of(self.index)

    @property
    def title(self) -> str:
        return _("{use}, hidden", use=_(ROLES[self.role])) if self.hidden else _(ROLES[self.role])


@dataclass(frozen=True)
class LineUse:
    """A row that is neither header nor readings."""

    row: int
    text: str
    roles: tuple[str, ...] = (PASSED,)

    @property
    def title(self) -> str:
        return ", ".join(_(ROLES[role]) for role in self.roles)


@dataclass
class TableUse:
    sheet: str | None
    row: int  # of its header
    heading: str | None = None  # as its columns have it
    columns: list[ColumnUse] = field(default_factory=list)
    lines: list[LineUse] = field(default_factory=list)

    def alike(self) -> list[list[ColumnUse]]:
        """Its columns, those that repeat from cycle to cycle together."""
        groups: dict[object, list[ColumnUse]] = {}
        for use in self.columns:
            name = "" if use.date and use.role == "value" else use.header
            groups.setdefault((name, use.role, use.quantity, use.unit, use.hidden), []).append(use)
        return list(groups.values())


def letters(alike: list[ColumnUse]) -> str:
    own = [use.letter for use in alike]
    return " ".join(own if len(own) < 5 else [*own[:2], "…", own[-1]])


def letter_of(index: int) -> str:
    """A column as Excel names it."""
    return (letter_of(index // 26 - 1) if index >= 26 else "") + chr(65 + index % 26)
