"""What every part of the site document is built from."""

import unicodedata
from collections.abc import Callable
from functools import cache
from operator import attrgetter
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from geomon.common.i18n import _


class Model(BaseModel):
    """Immutable, with no unknown keys and no number that is not finite."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    def __eq__(self, other: object) -> bool:
        """By its keys alone. Pydantic would compare what it has worked out too, and fail on an array."""
        return self is other or (type(self) is type(other) and (given := _keys_of(type(self)))(self) == given(other))


@cache
def _keys_of(model: type[Model]) -> Callable[[object], object]:
    return attrgetter("__class__", *model.model_fields)


def _whole_number_as_text(value: Any) -> Any:
    return str(value) if type(value) is int else value


def _printable(text: str) -> str:
    text = unicodedata.normalize("NFC", text.strip())
    if not text or len(text) > 200 or any(unicodedata.category(c) == "Cc" for c in text):
        raise ValueError(_("must be one line of 1 to 200 characters"))
    return text


def _not_blank(text: str) -> str:
    if not text.strip() or "\0" in text:
        raise ValueError(_("must not be blank"))
    return text.strip()


def _not_a_flag(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(_("must be a number"))
    return value


Name = Annotated[str, BeforeValidator(_whole_number_as_text), AfterValidator(_printable)]
Text = Annotated[str, AfterValidator(_not_blank)]
Number = Annotated[float, BeforeValidator(_not_a_flag), Field(gt=-1e15, lt=1e15)]
Positive = Annotated[float, BeforeValidator(_not_a_flag), Field(gt=0, lt=1e15)]
NotNegative = Annotated[float, BeforeValidator(_not_a_flag), Field(ge=0, lt=1e15)]
