"""Replies as CSV, for `?format=csv` or `Accept: text/csv`."""

import csv
import io
import math
from collections.abc import Iterable, Mapping, Sequence
from datetime import UTC, datetime
from typing import Annotated, Any, Literal

import pandas as pd
from fastapi import Depends, Query, Request, Response

from metercast.domain.spreadsheet import as_text

ALSO_CSV: dict[int | str, dict[str, Any]] = {200: {"content": {"text/csv": {}}}}


Format = Literal["json", "csv"] | None


def wants_csv(
    request: Request,
    wanted: Annotated[Format, Query(alias="format")] = None,
) -> bool:
    return wanted == "csv" if wanted else request.headers.get("accept", "").startswith("text/csv")


WantsCsv = Annotated[bool, Depends(wants_csv)]


def csv_reply(name: str, columns: Iterable[str], rows: Iterable[Any]) -> Response:
    """Rows are mappings or objects. `name` goes into a header, so it is never a user's text."""
    text, names = io.StringIO(), list(columns)
    writer = csv.writer(text)
    writer.writerow(names)
    for row in rows:
        values = row if isinstance(row, Mapping) else vars(row)
        writer.writerow([_cell(values[column]) for column in names])
    disposition = f'attachment; filename="{name}.csv"'
    return Response(
        text.getvalue(), media_type="text/csv", headers={"Content-Disposition": disposition}
    )


def hourly_rows(frame: pd.DataFrame) -> Sequence[dict[Any, Any]]:
    """A mapping for each hour, with its `timestamp`, and None for what is missing."""
    rows = frame.astype(object).where(frame.notna(), None).to_dict("records")
    hours = pd.DatetimeIndex(frame.index).to_pydatetime()
    return [{"timestamp": hour, **row} for hour, row in zip(hours, rows, strict=True)]


def _cell(value: object) -> object:
    if isinstance(value, datetime):
        return f"{value.astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}"
    if isinstance(value, float) and math.isnan(value):
        return None
    if isinstance(value, list | tuple):
        value = "; ".join(map(str, value)) or "none"
    return as_text(str(value)) if isinstance(value, str) else value
