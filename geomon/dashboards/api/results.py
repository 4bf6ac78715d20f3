"""What geomon makes of the readings: values, limits and forecasts. And whether the readings arrive."""

from typing import Annotated

from fastapi import APIRouter, Query, Response
from pydantic import Field

from geomon.dashboards.api.common import Caller, Site, Strict, answer, with_plus
from geomon.monitor.forecast.ground.predict import predict
from geomon.monitor.forecast.trend.extrapolate import Forecast, forecast
from geomon.monitor.imports.sources.listing import SiteSources, list_sources
from geomon.monitor.readings.paging import LARGEST_PAGE
from geomon.monitor.readings.value_pages import ValuesPage, values_page
from geomon.monitor.sites.versions import SiteLimits, site_limits

router = APIRouter()

At = Annotated[str | None, Query(description="A date (its end) or a time. Default: now.")]


class ValueFilter(Strict):
    instrument: list[str] = Field([], description="Only this instrument; may be repeated.")
    output: str = Field("value", description="Which of an instrument's results, if not its main one.")
    since: str | None = Field(None, alias="from", description="From this date or time.")
    until: str | None = Field(None, alias="to", description="Up to this time, or the end of this date.")
    limit: int = Field(1000, ge=1, le=LARGEST_PAGE, description="Values to a page.")
    after: str | None = Field(None, description="The `next` of the page before.")


@router.get("/sites/{site}/values", response_model=ValuesPage)
def get_values(ws: Caller, site: Site, given: Annotated[ValueFilter, Query()]) -> Response:
    """Engineering values, such as settlement in mm: instrument by instrument and oldest first, a page at a time."""
    since, until = with_plus(given.since), with_plus(given.until)
    chosen = given.model_dump(include={"output", "after", "limit"})
    return answer(values_page(ws, site, given.instrument, since=since, until=until, **chosen))


@router.get("/sites/{site}/limits", response_model=SiteLimits)
def get_limits(ws: Caller, site: Site) -> Response:
    """Each structure's limits and their sources, as `geomon limits`."""
    return answer(site_limits(ws, site))


@router.get("/sites/{site}/forecast", response_model=Forecast)
def get_forecast(
    ws: Caller,
    site: Site,
    instrument: Annotated[str, Query(description="Its key.")],
    method: Annotated[str, Query(description="As the flag of `geomon forecast`.")] = "auto",
    since: Annotated[str | None, Query(alias="from", description="Fit from then. Default: the last stage.")] = None,
    at: At = None,
) -> Response:
    """One instrument's measured trend, extrapolated, as `geomon forecast`."""
    return answer(forecast(ws, site, instrument, method=method, since=with_plus(since), at=with_plus(at)))


@router.get("/sites/{site}/prediction", response_model=dict[str, object])
def get_prediction(
    ws: Caller,
    site: Site,
    fit: Annotated[bool, Query(description="Fit the soil and the pit's envelope to the readings first.")] = False,
    at: At = None,
) -> Response:
    """The forecast from soil, loads and excavation, as `geomon predict`."""
    return answer(predict(ws, site, fit=fit, at=with_plus(at)))


@router.get("/sites/{site}/sources", response_model=SiteSources)
def get_sources(ws: Caller, site: Site) -> Response:
    """Each watched folder's and broker's state, its gaps and what is set aside, as `geomon sources list`."""
    return answer(list_sources(ws, site))
