"""What every page of a meter has around it: the meter, its building and its running jobs."""

from dataclasses import dataclass
from typing import Annotated, Any

from fastapi import Depends, Request, Response

from metercast.domain.meter_kinds import USES
from metercast.pages.jobs import unfinished_jobs
from metercast.pages.rendering import render
from metercast.services.buildings import buildings, meters
from metercast.services.buildings.buildings import Building
from metercast.services.buildings.meters import Meter
from metercast.services.core.schemas import Page
from metercast.services.forecasts import end_uses
from metercast.services.jobs.job_status import Job
from metercast.web.params import Ctx, PathId


@dataclass(frozen=True)
class _MeterFrame:
    request: Request
    jobs: Page[Job]
    meter: Meter
    building: Building
    has_end_uses: bool

    def render(self, template: str, **values: Any) -> Response:
        return render(template=template, is_use=self.meter.role in USES, **vars(self), **values)


def load_frame(request: Request, ctx: Ctx, meter_id: PathId) -> _MeterFrame:
    jobs = unfinished_jobs(ctx, meter_id=meter_id)
    meter = meters.get_meter(ctx, meter_id=meter_id)
    building = buildings.get_building(ctx, building_id=meter.building_id)
    return _MeterFrame(
        request, jobs, meter, building, end_uses.has_end_uses(ctx, meter_id=meter_id)
    )


MeterFrame = Annotated[_MeterFrame, Depends(load_frame)]
