"""A meter's Data tab: its readings, their gaps and their imports."""

from datetime import date

from fastapi import APIRouter, Response

from metercast.domain.hours import DAY, day_start, local_date
from metercast.pages.figures.readings import heat_map
from metercast.pages.meter_frame import MeterFrame
from metercast.pages.paging import PageNumber, Year, paging_for
from metercast.services.readings import imports, series
from metercast.web.params import Ctx

router = APIRouter(prefix="/meters/{meter_id}")


@router.get("/data")
def data_page(ctx: Ctx, frame: MeterFrame, year: Year = None, page: PageNumber = 1) -> Response:
    meter, timezone = frame.meter, frame.building.timezone
    figure, years = None, range(0)
    if meter.first_reading and meter.last_reading:
        first, last = (local_date(t, timezone) for t in (meter.first_reading, meter.last_reading))
        years = range(first.year, last.year + 1)
        since, until = (
            (date(year, 1, 1), date(year + 1, 1, 1)) if year else (last - 364 * DAY, last + DAY)
        )
        shown = series.get_readings(
            ctx, meter_id=meter.id, start=day_start(since, timezone), end=day_start(until, timezone)
        )
        figure = heat_map(shown, timezone, meter.unit) if len(shown) else None
    return frame.render(
        "readings/page.html",
        figure=figure,
        year=year,
        years=[(None, "Latest"), *zip(years, years, strict=True)] if len(years) > 1 else [],
        coverage=series.get_coverage(ctx, meter_id=meter.id),
        imports=imports.list_imports(ctx, paging=paging_for(page), meter_id=meter.id),
    )
