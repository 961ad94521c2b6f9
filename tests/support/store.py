"""Short ways to fill the store."""

import pandas as pd

from metercast.domain.hours import floor_hour
from metercast.domain.site import make_site
from metercast.parsing import Answers
from metercast.services.buildings.buildings import NewBuilding, create_building
from metercast.services.buildings.meters import NewMeter, create_meter
from metercast.services.core.queue import JobState
from metercast.services.core.schemas import EVERYTHING, Upload
from metercast.services.jobs import job_status
from metercast.services.system import job_handlers
from metercast.services.uploads.uploads import import_readings
from metercast.simulation import Climate, Load, simulate_use, simulate_weather

MADRID = "Europe/Madrid"


def add_building(ctx, name="Office", timezone=MADRID, **fields):
    return create_building(ctx, fields=NewBuilding(name=name, timezone=timezone, **fields))


def add_meter(ctx, building=None, name="Main", **fields):
    building = building or add_building(ctx)
    return create_meter(ctx, building_id=building.id, fields=NewMeter(name=name, **fields))


def series(start, values, step="h"):
    return pd.Series(values, pd.date_range(start, periods=len(values), freq=step), dtype=float)


def office_weather(until, days, timezone=MADRID):
    hours = pd.date_range(end=floor_hour(until, timezone), periods=24 * days + 1, freq="h")[:-1]
    return simulate_weather(hours, make_site(timezone), Climate(15, 8, 4), seed=1)


def office_use(until, days=21, timezone=MADRID):
    """Simulated hours up to `until`: about 20 kWh when closed, and 80 in office hours."""
    weather = office_weather(until, days, timezone)
    return simulate_use(weather, make_site(timezone), Load(base=20, while_open=60), seed=2)


def as_csv(hourly, column="energy_kwh"):
    frame = hourly.to_frame(column) if isinstance(hourly, pd.Series) else hourly
    return frame.rename_axis("timestamp").to_csv(date_format="%Y-%m-%dT%H:%M:%SZ").encode()


def upload(ctx, meter, readings, filename="meter.csv", **answers):
    data = readings if isinstance(readings, bytes) else as_csv(readings)
    return import_readings(
        ctx, meter_id=meter.id, upload=Upload(data, filename, Answers(**answers))
    )


def office_meter(ctx, days=21, building=None, **fields):
    """A meter with readings up to now. Its jobs are queued, and have not run."""
    building = building or add_building(ctx)
    meter = add_meter(ctx, building, **fields)
    upload(ctx, meter, office_use(ctx.now(), days, building.timezone))
    return meter


def all_jobs(ctx, *states):
    return job_status.list_jobs(ctx, paging=EVERYTHING, states=states).items


def run_jobs(ctx, *kinds):
    """Do the queued jobs, or those of some kinds, here and now."""
    while waiting := [
        job for job in all_jobs(ctx, JobState.QUEUED) if not kinds or job.kind in kinds
    ]:
        while job_handlers.run_step(ctx, job_id=waiting[-1].id):
            pass
