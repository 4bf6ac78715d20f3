"""What a user can cause, as exceptions whose text is fit to show them."""

from dataclasses import dataclass


class Refusal(Exception):
    """The request was refused and nothing changed. The text names the place and the cause."""


class NotFound(Refusal):
    """No such site, instrument, import or alarm."""


class Forbidden(Refusal):
    """The user's role does not allow this."""


class TooLarge(Refusal):
    """The input is past a stated size limit."""


class Unavailable(Refusal):
    """The database cannot be used just now; the same request may succeed later."""


@dataclass(frozen=True)
class Choice:
    """One answer to a question: its wording, and the reading option it sets."""

    label: str
    option: str
    value: str | bool


class Question(Refusal):
    """A file can be read in more than one way. The text names the flag; a page offers the choices."""

    def __init__(self, message: str, choices: tuple[Choice, ...]) -> None:
        super().__init__(message)
        self.choices = choices
