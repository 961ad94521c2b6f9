from fastapi import APIRouter

from metercast.services.buildings.buildings import Building
from metercast.services.demo import install
from metercast.web.params import Ctx

router = APIRouter(tags=["Portfolio"])


@router.post("/demo", status_code=201)
def add_demo(ctx: Ctx) -> list[Building]:
    """Adds a few simulated buildings."""
    return install.add_demo(ctx)


@router.delete("/demo", status_code=204)
def remove_demo(ctx: Ctx) -> None:
    install.remove_demo(ctx)
