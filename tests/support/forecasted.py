"""A meter with made-up forecasts, whose errors are known without running a model."""

import numpy as np
from sqlalchemy import update

from metercast.domain.hours import HOUR, local_date
from metercast.services.accuracy.ranking import store_score
from metercast.services.core.lookup import meter_row
from metercast.storage.tables.forecasts import ForecastRow
from metercast.storage.tables.jobs import JobRow
from tests.support.office import office
from tests.support.store import MADRID, add_building, add_meter, upload

# Six weeks, from Monday 15 January to Sunday 25 February 2024.
USE = office(6, "2024-01-15")["actual"].tz_convert("UTC")


def store_forecasts(ctx, meter, days, first=1.1, second=1.2, kind="backtest", age_days=0):
    """From the midnights of the `days` of USE: the use times `first`, and then times `second`."""
    with ctx.write() as session:
        for day in days:
            start = USE.index[24 * day].to_pydatetime()
            values = np.resize(USE.iloc[24 * day :], 48) * np.repeat([first, second], 24)
            session.add(
                ForecastRow(
                    meter_id=meter.id,
                    kind=kind,
                    day=local_date(start, MADRID),
                    replay=True,
                    issued_at=start,
                    start=start,
                    end=start + 48 * HOUR,
                    timezone=MADRID,
                    model="auto",
                    data_version=0,
                    latest_reading=start - (24 * age_days + 1) * HOUR,
                    details={},
                    points=np.column_stack([values, 0.88 * values, 1.12 * values, [day] * 48]),
                )
            )
        session.flush()
        store_score(session, meter_row(session, meter.id))


def forecasted_meter(ctx, name="Office", days=range(7, 42), use=USE, **factors):
    meter = add_meter(ctx, add_building(ctx, name))
    upload(ctx, meter, use)
    with ctx.write() as session:
        session.execute(update(JobRow).values(state="done"))
    store_forecasts(ctx, meter, days, **factors)
    return meter


def spoilt_forecast():
    """20% too high, with 2 hours missing, 1 outlier, 3 zeros, 1 too low and 1 negative."""
    forecast = 1.2 * USE.iloc[7 * 24 :]
    forecast.iloc[10:18] = [np.nan, np.nan, 1e12, 0, 0, 0, 5, -3]
    return forecast
