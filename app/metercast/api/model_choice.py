from typing import Any

from fastapi import APIRouter

from metercast.api.csv_reply import ALSO_CSV, WantsCsv, csv_reply
from metercast.domain.meter_kinds import Role
from metercast.services.buildings import model_choice
from metercast.services.buildings.model_choice import Card, ModelChoice, NewChoice
from metercast.web.params import Ctx, PathId

router = APIRouter(tags=["Models"])

_CARD_COLUMNS = ("name", "title", "summary", "installed", "install_command", "roles")


@router.get("/models", response_model=list[Card], responses=ALSO_CSV)
def list_model_cards(as_csv: WantsCsv, role: Role | None = None) -> Any:
    """Every model, or those for meters of one role, with what to install for it."""
    cards = model_choice.list_cards(role)
    return csv_reply("models", _CARD_COLUMNS, cards) if as_csv else cards


@router.get("/meters/{meter_id}/model")
def get_model_choice(ctx: Ctx, meter_id: PathId) -> ModelChoice:
    return model_choice.get_choice(ctx, meter_id=meter_id)


@router.put("/meters/{meter_id}/model")
def choose_model(ctx: Ctx, meter_id: PathId, choice: NewChoice) -> ModelChoice:
    """A change retrains, forecasts and renews the backtests, in the background."""
    return model_choice.choose_model(ctx, meter_id=meter_id, choice=choice)
