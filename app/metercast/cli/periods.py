"""Reads the times and days that commands are given."""

from datetime import date, datetime
from typing import TYPE_CHECKING, Annotated

import typer

from metercast.domain.errors import InvalidInputError

if TYPE_CHECKING:
    from metercast.forecasting import Inputs

DEFAULT_DAYS = 56
MAX_DAYS = 3660

FirstDay = Annotated[
    str | None,
    typer.Option(help="The first day, such as 2024-03-01.", show_default="as late as fits"),
]
DayCount = Annotated[
    int | None,
    typer.Option(
        help="How many days to replay.",
        show_default=f"to the last reading, or {DEFAULT_DAYS} with no start",
    ),
]
RetrainEvery = Annotated[int, typer.Option(help="Days between retrainings.")]
FirstHour = Annotated[
    str | None,
    typer.Option(
        help="The first hour, such as 2024-03-01T09:00:00Z.", show_default="after the last reading"
    ),
]


def check_counts(days: int | None, retrain_every: int) -> None:
    for option, count in (("--days", days), ("--retrain-every", retrain_every)):
        if count is not None and not 1 <= count <= MAX_DAYS:
            raise InvalidInputError(f"{option} takes 1 to {MAX_DAYS} days, not {count}.")


def days_to_replay(inputs: "Inputs", first: date | None, count: int | None) -> list[date]:
    from metercast.domain.hours import DAY, days_between, local_date

    end = local_date(inputs.readings.index[-1], inputs.site.timezone) + DAY
    first = first or end - (count or DEFAULT_DAYS) * DAY
    return days_between(first, first + count * DAY if count else max(end, first + DAY))


def read_time(text: str) -> datetime:
    try:
        return datetime.fromisoformat(text)
    except ValueError:
        raise InvalidInputError(
            f"Cannot read the start {text!r}. Write it like 2024-03-01T09:00:00Z."
        ) from None


def read_day(text: str) -> date:
    from metercast.domain.hours import FIRST_YEAR, LAST_YEAR

    try:
        day = date.fromisoformat(text)
    except ValueError:
        day = date.min
    if not FIRST_YEAR <= day.year <= LAST_YEAR:
        raise InvalidInputError(
            f"The start {text!r} is not a day in the years {FIRST_YEAR} to {LAST_YEAR}. "
            "Write it like 2024-03-01."
        )
    return day
