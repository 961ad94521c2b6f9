"""What every page of a building has around it. A tab appears once the building needs it."""

from dataclasses import dataclass
from typing import Annotated, Any

from fastapi import Depends, Request, Response

from metercast.pages.jobs import unfinished_jobs
from metercast.pages.rendering import render
from metercast.services.buildings import buildings, drivers
from metercast.services.buildings.buildings import Building
from metercast.services.core.schemas import Page
from metercast.services.forecasts import solar
from metercast.services.jobs.job_status import Job
from metercast.web.params import Ctx, PathId


@dataclass(frozen=True)
class _BuildingFrame:
    request: Request
    jobs: Page[Job]
    building: Building
    has_drivers: bool
    has_generation: bool

    def render(self, template: str, **values: Any) -> Response:
        return render(template=template, **vars(self), **values)


def _load(request: Request, ctx: Ctx, building_id: PathId) -> _BuildingFrame:
    return _BuildingFrame(
        request,
        unfinished_jobs(ctx, building_id=building_id),
        buildings.get_building(ctx, building_id=building_id),
        drivers.has_drivers(ctx, building_id=building_id),
        solar.has_generation(ctx, building_id=building_id),
    )


BuildingFrame = Annotated[_BuildingFrame, Depends(_load)]
