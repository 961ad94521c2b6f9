"""What the examples in the manual may take for granted: files, a database, and Python names."""

from dataclasses import replace
from datetime import datetime, timedelta

import pandas as pd

from metercast.domain.hours import DAY, HOUR, ceil_hour, day_start
from metercast.domain.site import make_site
from metercast.forecasting import Inputs, train
from metercast.services.buildings.drivers import import_drivers
from metercast.services.buildings.groups import GroupFields, create_group
from metercast.services.core.schemas import Upload
from metercast.services.uploads.uploads import import_weather
from metercast.simulation import Load, simulate_pv, simulate_use
from tests.support.store import (
    MADRID,
    add_building,
    add_meter,
    as_csv,
    office_weather,
    run_jobs,
    upload,
)

NOW = datetime.fromisoformat("2025-04-02T10:20:00Z")
SITE = replace(make_site(MADRID, "ES"), latitude=41.39, longitude=2.17)
# Readings run for seven weeks up to now, and the weather and the guests for two weeks more.
WEATHER = office_weather(NOW + 14 * DAY, 63)


def _use(base, while_open, seed):
    return simulate_use(WEATHER[: NOW - HOUR], SITE, Load(base, while_open), seed=seed)


CHILLER, LIGHTS = _use(5, 20, 1), _use(2, 15, 2)
TOTAL = CHILLER + LIGHTS + _use(13, 25, 3)
TOTAL.loc["2025-03-31 19:00":"2025-04-01 04:00"] += 60
PANELS = simulate_pv(WEATHER[: NOW - HOUR], 150, seed=4)
OTHERS = {"Library": _use(15, 40, 5), "Hall": _use(25, 70, 6), "Gym": _use(30, 90, 7)}


def _in_kwh(columns):
    return as_csv(pd.DataFrame(columns).add_suffix(" (kWh)"))


def _guests():
    days = sorted(set(WEATHER.index.date))
    return "\n".join(["Date,Guests", *(f"{day},{80 + 7 * day.day % 40}" for day in days)]).encode()


def _flow():
    minutes = pd.date_range("2025-01-20", periods=180, freq="min")
    header = "Time,Flow (l/min),Supply temperature (°C),Cold temperature (°C)"
    return "\n".join([header, *(f"{at},{at.minute % 13},55,10" for at in minutes)]).encode()


FILES = {
    "meter.csv": as_csv(TOTAL),
    "export.csv": as_csv(TOTAL),
    "weather.csv": as_csv(WEATHER),
    "office.csv": _in_kwh({"Total": TOTAL, "Chiller": CHILLER, "Lights": LIGHTS, "Solar": PANELS}),
    "campus.csv": _in_kwh(OTHERS),
    "vendor.csv": as_csv(pd.DataFrame({"actual": TOTAL, "forecast": 1.1 * TOTAL})),
    "guests.csv": _guests(),
    "flow.csv": _flow(),
}


def fill_database(ctx):
    """Building 1 has meters 1 (main), 2 (its chiller) and 3 (panels); building 2 has meter 4."""
    place = {"latitude": SITE.latitude, "longitude": SITE.longitude}
    office = add_building(ctx, country="ES", currency="EUR", floor_area_m2=2400, **place)
    import_weather(ctx, building_id=office.id, upload=Upload(FILES["weather.csv"]))
    import_drivers(ctx, building_id=office.id, upload=Upload(FILES["guests.csv"]))
    upload(ctx, add_meter(ctx, office, price_per_unit=0.2), TOTAL)
    run_jobs(ctx, "forecast", "anomalies")
    upload(ctx, add_meter(ctx, office, "Chiller", parent_id=1, end_use="cooling"), CHILLER)
    upload(ctx, add_meter(ctx, office, "Solar", role="generation"), PANELS)
    upload(ctx, add_meter(ctx, add_building(ctx, "Library")), OTHERS["Library"])
    create_group(ctx, fields=GroupFields(name="Campus", add_meters=[1, 4]))


def python_names():
    start, tomorrow = ceil_hour(NOW, MADRID), NOW.date() + DAY
    new = Inputs(TOTAL[-7 * 24 :], SITE, WEATHER)
    return {
        "readings": TOTAL,
        "total": TOTAL,
        "chiller": CHILLER,
        "weather": WEATHER,
        "site": SITE,
        "inputs": Inputs(TOTAL, SITE, WEATHER),
        "start": start,
        "now": start,
        "tomorrow": tomorrow,
        "others": [(Inputs(use, SITE, WEATHER), 50 * use.mean()) for use in OTHERS.values()],
        "new": new,
        "own_forecast": train(new, before=start).forecast(new, start=start, hours=48),
        "load": pd.Series(20.0, pd.date_range(start, periods=24, freq="h")),
        "opens": start,
        "closes": day_start(tomorrow, MADRID) - timedelta(hours=4),
    }
