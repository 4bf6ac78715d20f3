"""A forecast in words, for a terminal, a page or a report."""

from geomon.common import formats
from geomon.common.i18n import _
from geomon.monitor.forecast.trend.extrapolate import METHODS, Forecast


def summary(result: Forecast) -> list[tuple[str, str]]:
    """Its figures as labels and texts."""
    unit = result.unit
    rows = [(_("Method"), _(METHODS[result.method]))] if result.usable else []
    if result.final is not None and result.final_low is not None and result.final_high is not None:
        rows.append(
            (_("Final settlement") if result.is_settlement else _("Final value"), _amount(result, result.final))
        )
        low = _amount(result, result.final_low).partition(" ")[0]
        rows.append((_("90 % interval"), f"{low} … {_amount(result, result.final_high)}"))
    if result.textbook is not None:
        rows.append((_("By the method's straight line"), _amount(result, result.textbook)))
    if result.consolidation is not None:
        rows.append((_("Degree of consolidation"), f"{result.consolidation:.0%}"))
    if result.rate_per_day is not None:
        rate = formats.number(result.rate_per_day, 3 if result.is_settlement else None)
        rows.append((_("Rate"), f"{rate} {formats.unit_word(f'{unit}/day')}"))
    if result.limit is not None:
        label = _("Reaches the limit of {limit}", limit=formats.quantity(result.limit, unit, exact=True))
        rows.append((label, formats.day(result.limit_date) if result.limit_date else _("Not on this trend")))
    if shares := result.shares:
        if shares.temperature is not None and shares.per_degree is not None:
            each = f"{formats.number(shares.per_degree)} {formats.unit_word(unit)}/°C"
            rows.append((_("Temperature's share"), f"{_amount(result, shares.temperature, signed=True)} ({each})"))
        if shares.season is not None and shares.season_amplitude is not None:
            swing = _amount(result, shares.season_amplitude)
            rows.append((_("Season's share"), f"{_amount(result, shares.season, signed=True)} (±{swing})"))
        rows.append((_("Lasting part"), _amount(result, shares.lasting)))
    return [*rows, (_("Stabilised"), stabilised_word(result.stabilised))]


def explanations(result: Forecast) -> list[str]:
    """Why a figure is missing, and why a checker's own may differ."""
    by_hand = _(
        "The final value is a least-squares fit of the curve to the readings. The method's straight line, as worked by "
        "hand, weighs the readings differently and rests on the first one, so the two differ."
    )
    return [text for text in (result.reason, by_hand if result.textbook is not None else None) if text]


def stabilised_word(stabilised: bool | None) -> str:
    return {True: _("Yes"), False: _("No"), None: _("Too early to tell")}[stabilised]


def _amount(result: Forecast, value: float, *, signed: bool = False) -> str:
    """A crack's hundredths of a millimetre count, where a marker's do not."""
    if result.unit == "mm" and (result.accuracy or 1) < 0.5:
        return f"{formats.number(value, 2, signed=signed)} {formats.unit_word('mm')}"
    return formats.quantity(value, result.unit, signed=signed)
