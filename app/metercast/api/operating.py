"""Routes for supervisors and monitors, outside the API's prefix."""

from fastapi import APIRouter

from metercast.services.context import check_database
from metercast.web.params import Ctx

router = APIRouter(tags=["Operating"])


@router.get("/healthz")
def get_health(ctx: Ctx) -> dict[str, str]:
    check_database(ctx)
    return {"status": "ok"}
