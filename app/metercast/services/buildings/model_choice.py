"""Which model makes a meter's forecasts, and with which settings."""

from pydantic import Field, StrictFloat
from sqlalchemy import select
from sqlalchemy.orm import Session

from metercast.domain.errors import InvalidInputError
from metercast.domain.hours import HOUR
from metercast.domain.meter_kinds import Role
from metercast.forecasting.model_cards import ModelCard, Paper, Setting, Settings
from metercast.forecasting.registry import MODEL_CARDS, installed_card, model_card
from metercast.services.core.context import Context
from metercast.services.core.lookup import meter_row
from metercast.services.core.queue import JobKind, enqueue_for, refresh_meter
from metercast.services.core.schemas import Name, Record, RequestModel, Status
from metercast.storage.tables.meters import MeterRow
from metercast.storage.tables.model_versions import ModelRow

DEFAULT_MODEL = "auto"
_ONLY_FOR = {"solar": (Role.GENERATION, Role.EXPORT)}


class Card(Record):
    name: str
    title: str
    summary: str
    paper: Paper | None
    installed: bool
    install_command: str | None = Field(description="To be run in Metercast's folder.")
    roles: tuple[Role, ...] = Field(description="The meters that it is offered for.")
    settings: dict[str, Setting]


class NewChoice(RequestModel):
    model: Name = DEFAULT_MODEL
    settings: dict[Name, StrictFloat | None] = Field(
        {}, description="One that is left out or null takes its default."
    )


class ModelChoice(Record):
    model: str
    title: str
    settings: dict[str, int | float]


def list_cards(role: Role | None = None) -> list[Card]:
    return [card for card in map(_as_card, MODEL_CARDS) if role is None or role in card.roles]


def get_choice(ctx: Context, *, meter_id: int) -> ModelChoice:
    with ctx.read() as session:
        return _as_choice(meter_row(session, meter_id))


def choose_model(ctx: Context, *, meter_id: int, choice: NewChoice) -> ModelChoice:
    """A change is followed by a new model, a new forecast and new backtests."""
    given = {name: value for name, value in choice.settings.items() if value is not None}
    with ctx.write() as session:
        meter = meter_row(session, meter_id, lock=True)
        return switch_model(ctx, session, meter, choice.model, given)


def switch_model(
    ctx: Context, session: Session, meter: MeterRow, model: str, settings: Settings
) -> ModelChoice:
    checked = card_for(meter, model).resolve_settings(settings)
    if (meter.model, meter.model_settings) != (model, checked):
        meter.model, meter.model_settings = model, checked
        in_use = select(ModelRow).filter_by(meter_id=meter.id, status=Status.IN_USE)
        for row in session.scalars(in_use):
            row.status, row.text = Status.RETIRED, None
        refresh_meter(session, meter, ctx.now())
        if meter.first_reading and meter.last_reading:
            # Anomalies are judged without the forecast model, so they need no second look.
            period = [meter.first_reading.isoformat(), (meter.last_reading + HOUR).isoformat()]
            enqueue_for(session, JobKind.BACKTEST, meter, ctx.now(), periods=[period])
    return _as_choice(meter)


def card_for(meter: MeterRow, model: str) -> ModelCard:
    """The card of a model that this meter can use."""
    card, roles = installed_card(model), roles_for(model)
    if meter.role not in roles:
        raise InvalidInputError(
            f"The model {model} is for meters whose role is {' or '.join(roles)}. "
            "Choose another model, or change the role in the meter's settings."
        )
    return card


def roles_for(model: str) -> tuple[Role, ...]:
    return _ONLY_FOR.get(model, tuple(Role))


def _as_card(card: ModelCard) -> Card:
    fields = {name: getattr(card, name) for name in Card.model_fields.keys() - {"roles"}}
    return Card(**fields, roles=roles_for(card.name))


def _as_choice(meter: MeterRow) -> ModelChoice:
    title = model_card(meter.model).title
    return ModelChoice(model=meter.model, title=title, settings=meter.model_settings)
