"""The record of who changed or deleted what."""

from datetime import datetime

from sqlalchemy import select

from metercast.services.core.context import Context
from metercast.services.core.schemas import Page, Paging, Record, page_of
from metercast.storage.tables.change_log import ChangeRow


class Change(Record):
    id: int
    at: datetime
    who: str
    action: str
    effects: list[str]


def list_changes(ctx: Context, *, paging: Paging) -> Page[Change]:
    """Newest first."""
    with ctx.read() as session:
        query = select(ChangeRow).order_by(ChangeRow.id.desc())
        return page_of(session, query, paging, Change.model_validate)
