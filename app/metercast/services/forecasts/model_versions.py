"""A meter's model versions: train one, decide whether it takes over, and load the one in use."""

import logging
from dataclasses import asdict, dataclass
from datetime import datetime
from typing import Any

from pydantic import Field
from pydantic_core import to_jsonable_python
from sqlalchemy import delete, select
from sqlalchemy.orm import Session, undefer

from metercast.domain.errors import NoHistoryError
from metercast.forecasting import Model, ModelFormatError, dump_model, load_model, train
from metercast.forecasting.data.false_start import FalseStarts
from metercast.services.core.context import Context
from metercast.services.core.lookup import meter_row
from metercast.services.core.schemas import Page, Paging, Record, Status, page_of, user_message
from metercast.services.forecasts.inputs import MeterInputs
from metercast.storage.tables.model_versions import ModelRow

logger = logging.getLogger(__name__)

VERSIONS_KEPT = 60
# The key in a version's `info` of the settings asked for, to which a model may add its own.
_CHOSEN = "chosen_settings"


class ModelVersion(Record):
    version: int
    name: str
    status: Status
    reason: str | None = Field(description="Why a version was rejected or failed.")
    trained_at: datetime
    method: str | None = None
    first_reading: datetime | None = None
    last_reading: datetime | None = None
    hours_used: int | None = None
    hours_masked: int | None = None
    uses_weather: bool | None = None
    settings: dict[str, Any] = {}
    error_pct: float | None = Field(None, description="Recent, out of sample, as a share of use.")
    profile_error_pct: float | None = Field(None, description="The simple profile's, likewise.")


@dataclass(frozen=True)
class VersionedModel:
    model: Model
    # None for a model that was trained for one forecast and not stored.
    version: int | None = None


def list_models(ctx: Context, *, meter_id: int, paging: Paging) -> Page[ModelVersion]:
    with ctx.read() as session:
        query = select(ModelRow).filter_by(meter_id=meter_row(session, meter_id).id)
        return page_of(session, query.order_by(ModelRow.version.desc()), paging, _as_version)


def model_for(
    ctx: Context, loaded: MeterInputs, start: datetime, *, retrain: bool
) -> VersionedModel:
    """The model in use, after a new training where that is asked for or the data calls for it."""
    with ctx.read() as session:
        latest = _latest_version(session, loaded.meter_id)
        is_current = latest is not None and latest.data_version >= loaded.data_version
    if is_current and not retrain and (in_use := _load_in_use(ctx, loaded, start)):
        return in_use
    try:
        model = train(
            loaded.inputs, before=start, model=loaded.model, settings=loaded.model_settings
        )
    except NoHistoryError:
        raise
    except Exception as error:
        logger.exception("Training failed for meter %s", loaded.meter_id)
        _store_version(ctx, loaded, Status.FAILED, reason=user_message(error))
        if (in_use := _load_in_use(ctx, loaded, start)) is None:
            raise
        return in_use
    in_use = _load_in_use(ctx, loaded, start) if model.info.clearly_worse_than_profile else None
    # A kind of model that always trails the profile, chosen by the user, must still be renewed.
    if in_use and not in_use.model.info.clearly_worse_than_profile:
        reason = (
            f"Its recent error was {model.info.error_pct:.1f}%, against "
            f"{model.info.profile_error_pct:.1f}% for the simple profile."
        )
        _store_version(ctx, loaded, Status.REJECTED, model, reason)
        return in_use
    return VersionedModel(model, _store_version(ctx, loaded, Status.IN_USE, model))


def _latest_version(session: Session, meter_id: int) -> ModelRow | None:
    query = select(ModelRow).filter_by(meter_id=meter_id).order_by(ModelRow.version.desc())
    return session.scalar(query.limit(1))


def _is_as_chosen(loaded: MeterInputs, model: str, settings: dict[str, Any]) -> bool:
    return (model, settings) == (loaded.model, loaded.model_settings)


def _load_in_use(ctx: Context, loaded: MeterInputs, start: datetime) -> VersionedModel | None:
    query = select(ModelRow).filter_by(meter_id=loaded.meter_id, status=Status.IN_USE)
    with ctx.read() as session:
        row = session.scalar(query.options(undefer(ModelRow.text)))
    if row is None or not _is_as_chosen(loaded, row.name, row.info.get(_CHOSEN, {})):
        return None
    try:
        model = load_model(row.text or "")
    except ModelFormatError as error:
        logger.warning("Model %s of meter %s is retrained: %s", row.version, row.meter_id, error)
        return None
    false_start = FalseStarts(loaded.inputs).at(start)
    if false_start and model.info.first_reading < false_start.end:
        # It learnt from readings that have since turned out to say nothing about the meter.
        return None
    return VersionedModel(model, row.version) if model.info.last_reading < start else None


def _store_version(
    ctx: Context,
    loaded: MeterInputs,
    status: Status,
    model: Model | None = None,
    reason: str | None = None,
) -> int:
    text = dump_model(model) if model and status is Status.IN_USE else None
    info = to_jsonable_python(asdict(model.info)) if model else {}
    with ctx.write() as session:
        meter = meter_row(session, loaded.meter_id, lock=True)
        meter_id = meter.id
        is_chosen = _is_as_chosen(loaded, meter.model, meter.model_settings)
        if status is Status.IN_USE and not (is_chosen and meter.withdrawals == loaded.withdrawals):
            # While this one was training, another model was chosen or readings were taken back.
            status, text = Status.RETIRED, None
        latest = _latest_version(session, meter_id)
        if latest and status is Status.FAILED and _is_repeated_failure(latest, loaded, reason):
            # Each page view tries again, and would soon push the real versions out of the list.
            latest.trained_at, latest.data_version = ctx.now(), loaded.data_version
            return latest.version
        version = latest.version + 1 if latest else 1
        earlier = session.scalar(
            select(ModelRow).filter_by(meter_id=meter_id, status=Status.IN_USE)
        )
        if earlier and status is Status.IN_USE:
            if earlier.data_version > loaded.data_version:
                # A training on newer data overtook this one.
                status, text = Status.RETIRED, None
            else:
                earlier.status, earlier.text = Status.RETIRED, None
        session.add(
            ModelRow(
                meter_id=meter_id,
                version=version,
                name=loaded.model,
                status=status,
                reason=reason,
                trained_at=ctx.now(),
                data_version=loaded.data_version,
                info=info | {_CHOSEN: loaded.model_settings},
                text=text,
            )
        )
        old = (ModelRow.version <= version - VERSIONS_KEPT) & (ModelRow.status != Status.IN_USE)
        session.execute(delete(ModelRow).filter_by(meter_id=meter_id).where(old))
    return version


def _is_repeated_failure(latest: ModelRow, loaded: MeterInputs, reason: str | None) -> bool:
    is_same_model = _is_as_chosen(loaded, latest.name, latest.info.get(_CHOSEN, {}))
    return is_same_model and (latest.status, latest.reason) == (Status.FAILED, reason)


def _as_version(row: ModelRow) -> ModelVersion:
    return ModelVersion.model_validate(
        row.info
        | {
            name: getattr(row, name)
            for name in ("version", "name", "status", "reason", "trained_at")
        }
    )
