"""What the Accuracy page and its REST routes both take."""

from typing import Annotated

from fastapi import Depends, Query

from metercast.services.accuracy.report import DEFAULT_DAYS, AccuracyView
from metercast.services.core.schemas import Day
from metercast.services.forecasts.vs_actual import MAX_PERIOD, Basis, ForecastDay


def _view(
    first_day: Annotated[Day | None, Query(description="On the building's clock.")] = None,
    last_day: Annotated[
        Day | None, Query(description="Included. By default the period ends at the latest reading.")
    ] = None,
    days: Annotated[
        int, Query(ge=1, le=MAX_PERIOD.days, description="Its length, without `first_day`.")
    ] = DEFAULT_DAYS,
    day: ForecastDay = ForecastDay.FIRST,
    basis: Basis = Basis.BOTH,
) -> AccuracyView:
    return AccuracyView(first_day, last_day, days, day, basis)


ChosenView = Annotated[AccuracyView, Depends(_view)]
