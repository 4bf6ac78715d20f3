"""What the designer expects of an instrument (AzDTN 2.15-1 §22.2), and how finely it measures."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from geomon.site.base import Model, Name, Number, Positive
from geomon.site.staging import FromStage, Staged


class DesignValue(FromStage):
    value: Number = Field(description="What the design expects by the end of the stage, in the output's unit.")
    output: Name = Field("value", description="The output that it applies to, such as a prism's `horizontal`.")


def _bare_figure(given: Any) -> Any:
    return {"value": given} if isinstance(given, int | float) else given


class Designed(Model):
    """These keys of an instrument."""

    forecast: Annotated[Staged[DesignValue], BeforeValidator(_bare_figure)] = Field(
        (), description="The design value, in the instrument's unit: one figure, or tables by stage and output."
    )
    accuracy: Positive | None = Field(
        None,
        description="The least change that it can tell, in its unit. By default the survey's, or from its noise.",
    )
