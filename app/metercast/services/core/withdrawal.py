"""Takes out of use the forecasts, models and pools that rest on readings which no longer stand.

A withdrawn forecast keeps its hours and stays readable by its id. Work that is under way meanwhile
finds `MeterRow.withdrawals` raised, or its pool gone, when it comes to store its result.
"""

from datetime import datetime, timedelta

from sqlalchemy import ColumnElement, delete, select, update
from sqlalchemy.orm import Session

from metercast.domain.errors import ConflictError
from metercast.forecasting.registry import SUB_METER_MODELS
from metercast.services.core.schemas import Kind, Status
from metercast.storage.tables.forecasts import ForecastRow, PeakRow
from metercast.storage.tables.meters import MeterRow
from metercast.storage.tables.model_versions import ModelRow
from metercast.storage.tables.pooled_models import PoolRow

Period = tuple[datetime, datetime]

# Forecasts lean on the days before them, so a change reaches this far past its end.
CHANGE_AFFECTS = timedelta(days=14)
# The key in a forecast's `details` of the meters that its pool learnt from.
POOLED_METERS = "pooled_meters"


class ReadingsWithdrawnError(ConflictError):
    def __init__(self) -> None:
        super().__init__(
            "Readings were taken back while this forecast was being made. Ask for it again."
        )


class Withdrawal:
    """One withdrawal, which gathers what has to be made again.

    Its statements go past the session, straight to the connection, because a pool serves buildings
    that the user may not see.
    """

    def __init__(self, session: Session, now: datetime) -> None:
        session.flush()
        self._session, self._connection, self._now = session, session.connection(), now
        # The meters that lost a forecast of hours still to come, and their buildings, by id.
        self.lost_forecast: dict[int, int] = {}
        # The starts of the backtests that each meter lost.
        self.lost_backtests: dict[int, list[datetime]] = {}

    def of_readings(self, meter: MeterRow, changed: Period) -> None:
        """What the locked meter's own hours went into."""
        self._withdraw_own(meter, changed, ForecastRow.latest_reading >= changed[0])
        model = self._model_in_use(meter)
        if model and datetime.fromisoformat(model.info["last_reading"]) >= changed[0]:
            model.status, model.text = Status.RETIRED, None
        self._withdraw_pooled(meter, changed[0])

    def of_sub_meter(self, parent: MeterRow, changed: Period) -> None:
        """What a sub-meter's hours went into, of its locked parent."""
        could_see = (ForecastRow.start > changed[0]) & (ForecastRow.issued_at >= changed[0])
        self._withdraw_own(parent, changed, could_see & ForecastRow.model.in_(SUB_METER_MODELS))
        model = self._model_in_use(parent)
        if model and model.name in SUB_METER_MODELS and model.trained_at >= changed[0]:
            model.status, model.text = Status.RETIRED, None

    def of_unit(self, meter: MeterRow) -> None:
        """All that the locked meter has, for past hours too: no new reading compares with it."""
        meter.withdrawals += 1
        self._withdraw(ForecastRow.meter_id == meter.id, ForecastRow.start)
        if model := self._model_in_use(meter):
            model.status, model.text = Status.RETIRED, None
        self._lose_forecast(meter.id, meter.building_id)

    def _withdraw_own(
        self, meter: MeterRow, changed: Period, could_see: ColumnElement[bool]
    ) -> None:
        meter.withdrawals += 1
        stands = could_see & (ForecastRow.meter_id == meter.id) & ForecastRow.stands()
        is_ahead = ForecastRow.end > self._now
        live = stands & ~ForecastRow.replay
        if self._connection.scalar(select(ForecastRow.id).where(live, is_ahead).limit(1)):
            self._lose_forecast(meter.id, meter.building_id)
        # For the hours that have passed, a live forecast remains the record of what was said.
        self._withdraw(live, self._now)
        is_near = ForecastRow.start < changed[1] + CHANGE_AFFECTS
        backtests = stands & (ForecastRow.kind == Kind.BACKTEST) & (is_near | is_ahead)
        if starts := list(self._connection.scalars(select(ForecastRow.start).where(backtests))):
            self.lost_backtests[meter.id] = starts
            self._withdraw(backtests, ForecastRow.start)

    def _withdraw_pooled(self, member: MeterRow, since: datetime) -> None:
        # The pools go first: that waits for any forecast which is just being stored from one.
        pools = select(PoolRow.id, PoolRow.members).where(PoolRow.trained_at >= since)
        for pool_id, members in self._connection.execute(pools).all():
            if any(member.id in meter_ids for _size, *meter_ids in members):
                self._connection.execute(delete(PoolRow).filter_by(id=pool_id))
        pooled = (
            select(ForecastRow.id, ForecastRow.details, MeterRow.id, MeterRow.building_id)
            .join(MeterRow, MeterRow.id == ForecastRow.meter_id)
            .where(ForecastRow.pool_trained_at >= since, ForecastRow.end > self._now)
            .where(ForecastRow.stands())
        )
        for forecast_id, details, meter_id, building_id in self._connection.execute(pooled).all():
            if member.id in details[POOLED_METERS]:
                self._withdraw(ForecastRow.id == forecast_id, self._now)
                self._lose_forecast(meter_id, building_id)

    def _withdraw(self, which: ColumnElement[bool], first_hour: object) -> None:
        self._connection.execute(update(ForecastRow).where(which).values(withdrawn_from=first_hour))

    def _lose_forecast(self, meter_id: int, building_id: int) -> None:
        self.lost_forecast[meter_id] = building_id
        self._connection.execute(delete(PeakRow).filter_by(building_id=building_id))

    def _model_in_use(self, meter: MeterRow) -> ModelRow | None:
        query = select(ModelRow).filter_by(meter_id=meter.id, status=Status.IN_USE)
        return self._session.scalar(query)
