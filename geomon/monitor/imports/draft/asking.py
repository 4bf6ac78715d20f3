"""What a draft is told, and what it still has to ask."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from geomon.common.errors import Refusal
from geomon.common.i18n import _
from geomon.common.names import suggestion
from geomon.ingest import ReadOptions
from geomon.ingest.tables.numbers import number


@dataclass(frozen=True)
class Answers:
    key: str
    name: str | None = None
    timezone: str | None = None
    type: str | None = None  # of every building that has no answer of its own
    condition: str | None = None
    limits: Mapping[str, float] = field(default_factory=dict)  # by check, where the files give none
    own: Mapping[str, str] = field(default_factory=dict)  # by `Ask.id`
    read: ReadOptions = field(default_factory=ReadOptions)
    strict: bool = True  # refuse an answer to no question; on a page, one answer may do away with another's


@dataclass(frozen=True)
class Ask:
    """A question, and the answer that the draft was made with. Without one, the draft cannot be applied."""

    id: str  # "house-14.condition"
    topic: str  # role, type, condition, limit, replaces, reset, or the drawing's unit
    structure: str | None  # the key of the one that it is about
    text: str
    choices: dict[str, str]  # each answer with its wording; none where a number is wanted
    answer: str | None
    proposed: bool  # the answer is geomon's reading of the files, and nobody's word


@dataclass
class Asker:
    own: Mapping[str, str]
    asked: list[Ask] = field(default_factory=list)

    def ask(
        self,
        id: str,
        topic: str,
        structure: str | None,
        text: str,
        choices: dict[str, str],
        *,
        general: str | None = None,
        proposal: str | None = None,
    ) -> str | None:
        given = self.own.get(id) or general
        if given and choices and given not in choices:
            cause = _("{name} is not one of {known}.", name=repr(given), known=", ".join(choices))
            raise Refusal(f"{id}: {cause}{suggestion(given, choices)}")
        if given and not choices and not 0 < (number(given) or 0) < 1e15:
            raise Refusal(f"{id}: " + _("{text} is not a number above zero.", text=repr(given)))
        self.asked.append(Ask(id, topic, structure, text, choices, given or proposal, bool(proposal and not given)))
        return given or proposal

    def agrees(self, id: str, topic: str, structure: str | None, text: str, *, proposal: bool = True) -> bool:
        choices = {"yes": _("Yes"), "no": _("No")}
        return self.ask(id, topic, structure, text, choices, proposal="yes" if proposal else "no") == "yes"

    def refuse_strays(self) -> None:
        ids = [ask.id for ask in self.asked]
        for id in self.own.keys() - set(ids):
            raise Refusal(_("The draft has no question {id}.", id=repr(id)) + suggestion(id, ids))
