import re

import pandas as pd

from metercast.services.forecasts.tomorrow import get_tomorrow
from tests.support.databases import on_sqlite
from tests.support.store import add_meter, office_meter, office_use, run_jobs, upload
from tests.support.web import text_of

pytestmark = on_sqlite


def test_old_readings_are_called_old_and_are_one_click_away(client, ctx, clock):
    office_meter(ctx, days=10)
    run_jobs(ctx)
    clock.advance(days=23)
    present = client.get("/meters/1")
    assert "The latest reading is 23 days old" in text_of(present)
    assert "Tomorrow, Sat 6 Apr" in text_of(present)
    link = re.search(r'href="([^"]+)">Show the last days with readings', present.text)[1]
    past = text_of(client.get(link))
    assert "7 Mar – 13 Mar 2024" in past
    assert "Tomorrow, Sat 6 Apr" in past
    assert "is a backtest" in past
    assert "Tomorrow&#39;s forecast, hour by hour" in client.get(link).text


def test_panels_logged_as_negative_peak_by_day(client, ctx):
    hours = office_use(ctx.now(), 5).index
    sun = pd.Series(-10.0 * (5 - abs(hours.hour - 11)).to_numpy().clip(0), hours)
    upload(ctx, add_meter(ctx, role="generation"), sun)
    run_jobs(ctx, "forecast")
    tomorrow = get_tomorrow(ctx, meter_id=1)
    assert (tomorrow.peak_at.hour, round(tomorrow.peak, -1)) == (11, -50)
    assert re.search(r"Expect it to give about \d", text_of(client.get("/meters/1")))
