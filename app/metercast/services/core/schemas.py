"""The building blocks of what services take and return."""

import unicodedata
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import UTC, date, datetime
from enum import StrEnum
from typing import Annotated, Any, Generic, TypeVar

from pydantic import AfterValidator, AwareDatetime, BaseModel, ConfigDict, Field, StringConstraints
from sqlalchemy import Select, func, select
from sqlalchemy.orm import Session

from metercast.domain.errors import InvalidInputError, MetercastError
from metercast.domain.hours import FIRST_YEAR, LAST_YEAR
from metercast.parsing import Answers

T = TypeVar("T")
D = TypeVar("D", bound=date)

MAX_ID = 2**31 - 1
MAX_NAME_LENGTH = 200


def _is_control(character: str) -> bool:
    return unicodedata.category(character) in ("Cc", "Cs")


def _check_one_line(text: str) -> str:
    if any(map(_is_control, text)):
        raise ValueError("must be one line of text, without control characters")
    return text


def as_name(text: str) -> str:
    """Text from a file, made fit to store as a name."""
    return "".join(" " if _is_control(c) else c for c in text).strip()[:MAX_NAME_LENGTH]


def _check_year(moment: D) -> D:
    if not FIRST_YEAR <= moment.year <= LAST_YEAR:
        raise ValueError(f"must lie in the years {FIRST_YEAR} to {LAST_YEAR}")
    return moment


def _to_utc(moment: datetime) -> datetime:
    return moment.astimezone(UTC)


Id = Annotated[int, Field(ge=1, le=MAX_ID)]
Label = Annotated[
    str,
    StringConstraints(strip_whitespace=True, max_length=MAX_NAME_LENGTH),
    AfterValidator(_check_one_line),
]
Name = Annotated[
    str,
    StringConstraints(strip_whitespace=True, min_length=1, max_length=MAX_NAME_LENGTH),
    AfterValidator(_check_one_line),
]
Day = Annotated[date, AfterValidator(_check_year)]
Moment = Annotated[AwareDatetime, AfterValidator(_check_year), AfterValidator(_to_utc)]


class RequestModel(BaseModel):
    """What a user gives. A misspelt field is an error, and is never ignored."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, frozen=True)

    def changes(self, *required: str) -> dict[str, Any]:
        """The fields that were given, of which the `required` ones cannot be cleared."""
        given = self.model_dump(exclude_unset=True)
        for name in required:
            if name in given and given[name] is None:
                raise InvalidInputError(f"{name} cannot be empty. Give a value, or leave it out.")
        return given


class Record(BaseModel):
    model_config = ConfigDict(from_attributes=True, frozen=True)


@dataclass(frozen=True)
class Upload:
    data: bytes
    filename: str | None = None
    answers: Answers = field(default_factory=Answers)


class Status(StrEnum):
    IN_USE = "in_use"
    RETIRED = "retired"
    REJECTED = "rejected"
    FAILED = "failed"


class Kind(StrEnum):
    SCHEDULED = "scheduled"
    REQUESTED = "requested"
    BACKTEST = "backtest"


@dataclass(frozen=True)
class Paging:
    limit: int = 50
    offset: int = 0


EVERYTHING = Paging(limit=MAX_ID)


class Page(BaseModel, Generic[T]):
    items: list[T]
    total: int
    limit: int
    offset: int


def page_of(
    session: Session, query: Select[Any], paging: Paging, convert: Callable[[Any], T]
) -> Page[T]:
    total = session.scalar(select(func.count()).select_from(query.order_by(None).subquery()))
    rows = session.scalars(query.limit(paging.limit).offset(paging.offset)).all()
    items = [convert(row) for row in rows]
    return Page(items=items, total=total or 0, limit=paging.limit, offset=paging.offset)


def check_period(start: D | None, end: D | None) -> None:
    if start is not None and end is not None and end < start:
        raise InvalidInputError("The period ends before it starts. Swap its start and its end.")


def user_message(error: Exception) -> str:
    """What to tell a user about an error. Other errors' messages may hold what is not theirs."""
    if isinstance(error, MetercastError):
        return str(error)
    if isinstance(error, MemoryError):
        return "The server ran out of memory. Give it more, or try again when it is less busy."
    return (
        f"Metercast ran into a fault of its own ({type(error).__name__}). Your data is unharmed. "
        "Try again; if it fails again, report it with the server's log."
    )
