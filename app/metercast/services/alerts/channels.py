"""Channels: where alerts go, which ones, and for which buildings."""

from datetime import datetime
from typing import Annotated, Any

from pydantic import Field, SecretStr
from sqlalchemy import Select, delete, func, or_, select
from sqlalchemy.orm import Session

from metercast.domain.errors import InvalidInputError
from metercast.domain.site import checked_timezone
from metercast.services.alerts.apprise_client import service_of
from metercast.services.buildings.buildings import WallTime
from metercast.services.core.context import Context
from metercast.services.core.lookup import building_row, find
from metercast.services.core.schemas import Id, Name, Page, Paging, Record, RequestModel, page_of
from metercast.services.jobs.daily_schedule import due_day
from metercast.storage.tables.accounts import GrantRow, UserRow
from metercast.storage.tables.alerts import ChannelBuildingRow, ChannelRow
from metercast.storage.tables.buildings import BuildingRow

Address = Annotated[SecretStr, Field(min_length=1, max_length=2000)]
Threshold = Annotated[float, Field(ge=0, le=1e12)]
BuildingIds = Annotated[list[Id], Field(max_length=10_000)]


class _ChannelOptions(RequestModel):
    enabled: bool = True
    all_buildings: bool = Field(True, description="By default, unless `building_ids` are given.")
    building_ids: BuildingIds = []
    user_id: Id | None = Field(None, description="Limits it to the buildings that this user sees.")
    on_waste: bool = Field(True, description="Excess use, and a shortfall of output.")
    on_fault: bool = Field(True, description="A stuck meter, zeros or a spike.")
    on_silence: bool = True
    on_peak: bool = Field(True, description="A forecast peak above the contracted power.")
    min_cost: Threshold = Field(0, description="For waste, in each building's own currency.")
    min_amount: Threshold = Field(0, description="For waste without a price, in kWh or m³.")
    digest_time: WallTime | None = Field(None, description="null sends no digest.")
    timezone: Name | None = Field(None, description="The digest's; by default a building's.")


class NewChannel(_ChannelOptions):
    name: Name
    url: Address = Field(description="An Apprise URL. It is never sent back.")


class ChannelChanges(_ChannelOptions):
    """Only the fields that are given change."""

    name: Name | None = None
    url: Address | None = Field(None, description="null keeps the stored one.")


class Channel(Record):
    id: int
    name: str
    service: str
    enabled: bool
    all_buildings: bool
    building_ids: list[int] = []
    user_id: int | None
    on_waste: bool
    on_fault: bool
    on_silence: bool
    on_peak: bool
    min_cost: float
    min_amount: float
    digest_time: WallTime | None
    timezone: str
    error: str | None = Field(description="Why the latest attempt to send failed, if it did.")
    created_at: datetime


def create_channel(ctx: Context, *, fields: NewChannel) -> Channel:
    values = fields.model_dump() | _implied_fields(fields)
    with ctx.write() as session:
        return _apply(session, ChannelRow(created_at=ctx.now()), values, ctx.now())


def list_channels(ctx: Context, *, paging: Paging) -> Page[Channel]:
    with ctx.read() as session:
        query = select(ChannelRow).order_by(ChannelRow.id)
        return page_of(session, query, paging, lambda row: _as_channel(session, row))


def get_channel(ctx: Context, *, channel_id: int) -> Channel:
    with ctx.read() as session:
        return _as_channel(session, channel_row(session, channel_id))


def update_channel(ctx: Context, *, channel_id: int, changes: ChannelChanges) -> Channel:
    values = changes.changes("name") | _implied_fields(changes)
    with ctx.write() as session:
        return _apply(session, channel_row(session, channel_id, lock=True), values, ctx.now())


def delete_channel(ctx: Context, *, channel_id: int) -> None:
    with ctx.write() as session:
        session.delete(channel_row(session, channel_id, lock=True))


def count_failing(ctx: Context) -> int:
    failing = ChannelRow.enabled & ChannelRow.error.is_not(None)
    with ctx.read() as session:
        return session.scalar(select(func.count(ChannelRow.id)).where(failing)) or 0


def channel_row(session: Session, channel_id: int, *, lock: bool = False) -> ChannelRow:
    return find(session, ChannelRow, channel_id, "channel", lock=lock)


def buildings_of(channel: ChannelRow) -> Select[int]:
    """The ids of the buildings that a channel hears of. Every alert and digest goes by this."""
    query = select(BuildingRow.id).correlate(None)
    if not channel.all_buildings:
        query = query.where(BuildingRow.id.in_(_chosen_building_ids(channel)))
    if channel.user_id is not None:
        sees_all = select(UserRow.sees_all).filter_by(id=channel.user_id).scalar_subquery()
        granted = select(GrantRow.building_id).filter_by(user_id=channel.user_id)
        query = query.where(or_(sees_all, BuildingRow.id.in_(granted)))
    return query


def _chosen_building_ids(channel: ChannelRow) -> Select[int]:
    return select(ChannelBuildingRow.building_id).filter_by(channel_id=channel.id)


def _implied_fields(given: NewChannel | ChannelChanges) -> dict[str, Any]:
    """What the given fields mean for the others. It needs no transaction."""
    implied: dict[str, Any] = {}
    if given.url:
        url = given.url.get_secret_value().strip()
        if not url.isprintable():
            raise InvalidInputError("An address is one line of text. Paste one address only.")
        implied |= {"url": url, "service": service_of(url), "error": None}
    if given.building_ids and "all_buildings" not in given.model_fields_set:
        implied["all_buildings"] = False
    return implied


def _apply(session: Session, row: ChannelRow, values: dict[str, Any], now: datetime) -> Channel:
    building_ids = values.pop("building_ids", None)
    buildings = [building_row(session, each) for each in sorted(set(building_ids or ()))]
    if values.get("user_id"):
        find(session, UserRow, values["user_id"], "user")
    if values.get("url") is None:
        values.pop("url", None)
    if "timezone" in values:
        first = buildings[0] if buildings else session.scalar(select(BuildingRow).limit(1))
        usual = first.timezone if first else "UTC"
        values["timezone"] = checked_timezone(values["timezone"] or usual)
    schedule = (row.digest_time, row.timezone, row.enabled)
    for name, value in values.items():
        setattr(row, name, value)
    if row.digest_time and schedule != (row.digest_time, row.timezone, row.enabled):
        row.digest_day = due_day(now, row.timezone, row.digest_time)
    session.add(row)
    session.flush()
    if building_ids is not None:
        session.execute(delete(ChannelBuildingRow).filter_by(channel_id=row.id))
        session.add_all(ChannelBuildingRow(channel_id=row.id, building_id=b.id) for b in buildings)
    channel = _as_channel(session, row)
    if values.keys() & {"all_buildings"} and not (row.all_buildings or channel.building_ids):
        raise InvalidInputError("This channel has no building. Choose some, or all buildings.")
    return channel


def _as_channel(session: Session, row: ChannelRow) -> Channel:
    chosen = sorted(session.scalars(_chosen_building_ids(row)))
    return Channel.model_validate(row).model_copy(update={"building_ids": chosen})
