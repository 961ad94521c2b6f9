"""What a forecast must reach: targets for the installation, which a meter may have its own of."""

from collections.abc import Sequence

from pydantic import Field
from sqlalchemy import select
from sqlalchemy.orm import Session

from metercast.evaluation.verdict import DEFAULT_TARGETS, Targets
from metercast.services.core.context import Context
from metercast.services.core.lookup import meter_row
from metercast.services.core.preferences import load_preference, store_preference
from metercast.services.core.schemas import Record, RequestModel
from metercast.storage.tables.accuracy import TargetsRow

_PREFERENCE = "accuracy_targets"


class AccuracyTargets(RequestModel):
    mape: float = Field(DEFAULT_TARGETS.mape, gt=0, le=100, description="In percent.")
    unusable_pct: float = Field(DEFAULT_TARGETS.unusable_pct, gt=0, le=100)
    nrmse: float = Field(
        DEFAULT_TARGETS.nrmse,
        gt=0,
        le=10,
        description="Takes the place of `mape` where use is often near zero.",
    )


class MeterTargets(Record):
    mape: float
    unusable_pct: float
    nrmse: float
    is_own: bool = Field(description="false where the meter follows the installation's targets.")


def get_default_targets(ctx: Context) -> AccuracyTargets:
    with ctx.read() as session:
        return load_preference(session, _PREFERENCE, AccuracyTargets)


def set_default_targets(ctx: Context, *, targets: AccuracyTargets) -> AccuracyTargets:
    with ctx.write() as session:
        store_preference(session, _PREFERENCE, targets)
    return targets


def get_meter_targets(ctx: Context, *, meter_id: int) -> MeterTargets:
    with ctx.read() as session:
        own = session.get(TargetsRow, meter_row(session, meter_id).id)
        return MeterTargets(**vars(load_targets(session, [meter_id])[meter_id]), is_own=bool(own))


def set_meter_targets(
    ctx: Context, *, meter_id: int, targets: AccuracyTargets | None
) -> MeterTargets:
    """With None, the meter follows the installation's again."""
    with ctx.write() as session:
        meter = meter_row(session, meter_id, lock=True)
        if targets:
            session.merge(TargetsRow(meter_id=meter.id, **targets.model_dump()))
        elif own := session.get(TargetsRow, meter.id):
            session.delete(own)
    return get_meter_targets(ctx, meter_id=meter_id)


def load_targets(session: Session, meter_ids: Sequence[int]) -> dict[int, Targets]:
    default = Targets(**load_preference(session, _PREFERENCE, AccuracyTargets).model_dump())
    own = session.scalars(select(TargetsRow).where(TargetsRow.meter_id.in_(meter_ids)))
    return dict.fromkeys(meter_ids, default) | {
        row.meter_id: Targets(row.mape, row.unusable_pct, row.nrmse) for row in own
    }
