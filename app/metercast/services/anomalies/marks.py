"""What users say about an anomaly: a mark, and comments."""

import unicodedata
from typing import Annotated

from pydantic import AfterValidator, Field, StringConstraints
from sqlalchemy.orm import Session

from metercast.detection import EventKind
from metercast.domain.errors import InvalidInputError, NotFoundError
from metercast.services.anomalies.listing import Anomaly, Comment, anomaly_row, one_anomaly
from metercast.services.core.context import Context
from metercast.services.core.lookup import meter_row
from metercast.services.core.queue import refresh_meter
from metercast.services.core.schemas import RequestModel
from metercast.services.readings.marked_periods import TRAINING_MARKS, Mark
from metercast.storage.tables.anomalies import AnomalyRow, CommentRow
from metercast.storage.tables.meters import MeterRow


def _check_printable(text: str) -> str:
    if any(unicodedata.category(c) in ("Cc", "Cs") and c not in "\r\n\t" for c in text):
        raise ValueError("must be text, without control characters")
    return text


class NewMark(RequestModel):
    mark: Mark | None = Field(description="null opens the anomaly again.")


class NewComment(RequestModel):
    text: Annotated[
        str,
        StringConstraints(strip_whitespace=True, min_length=1, max_length=2000),
        AfterValidator(_check_printable),
    ]


def mark_anomaly(ctx: Context, *, anomaly_id: int, fields: NewMark) -> Anomaly:
    """Giving, changing or taking back a training mark retrains the meter's model."""
    now, mark = ctx.now(), fields.mark
    with ctx.write() as session:
        meter, row = _lock_with_meter(session, anomaly_id)
        if mark is Mark.NEW_NORMAL and row.kind == EventKind.MISSING:
            raise InvalidInputError(
                "Hours without readings cannot be the new normal. Acknowledge the gap instead."
            )
        if mark != row.mark:
            if mark in TRAINING_MARKS or row.mark in TRAINING_MARKS:
                changed = (row.marked_start or row.start, row.marked_end or row.end)
                refresh_meter(session, meter, now, changed=[changed])
            row.mark, row.marked_at = mark, now if mark else None
            row.marked_start, row.marked_end = (row.start, row.end) if mark else (None, None)
        return one_anomaly(session, row, now)


def add_comment(ctx: Context, *, anomaly_id: int, fields: NewComment) -> Comment:
    with ctx.write() as session:
        meter, row = _lock_with_meter(session, anomaly_id)
        comment = CommentRow(
            anomaly_id=row.id,
            meter_id=meter.id,
            author=ctx.actor.name if ctx.actor and ctx.actor.user_id else None,
            text=fields.text,
            created_at=ctx.now(),
        )
        session.add(comment)
        session.flush()
        return Comment.model_validate(comment)


def delete_comment(ctx: Context, *, anomaly_id: int, comment_id: int) -> None:
    with ctx.write() as session:
        comment = session.get(CommentRow, comment_id)
        if comment is None or comment.anomaly_id != anomaly_row(session, anomaly_id).id:
            raise NotFoundError(f"This anomaly has no comment {comment_id}.")
        session.delete(comment)


def _lock_with_meter(session: Session, anomaly_id: int) -> tuple[MeterRow, AnomalyRow]:
    """The meter first, as detection locks it."""
    meter = meter_row(session, anomaly_row(session, anomaly_id).meter_id, lock=True)
    return meter, anomaly_row(session, anomaly_id, lock=True)
