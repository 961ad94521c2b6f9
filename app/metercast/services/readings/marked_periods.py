"""Users' marks on anomalies, as the forecaster and the detector read them."""

from dataclasses import replace
from datetime import timedelta
from enum import StrEnum

import pandas as pd
from sqlalchemy import select
from sqlalchemy.orm import Session

from metercast.forecasting import Inputs, Period
from metercast.storage.tables.anomalies import AnomalyRow


class Mark(StrEnum):
    ACKNOWLEDGED = "acknowledged"
    EXPECTED = "expected"
    METER_FAULT = "meter_fault"
    NEW_NORMAL = "new_normal"


# The marks that decide how training treats the hours.
TRAINING_MARKS = (Mark.EXPECTED, Mark.METER_FAULT, Mark.NEW_NORMAL)
# What lasts longer is how the meter now behaves.
MAX_ANOMALY_DURATION = timedelta(days=7)


def with_marked_periods(session: Session, meter_id: int, inputs: Inputs) -> Inputs:
    query = (
        select(AnomalyRow.mark, AnomalyRow.marked_start, AnomalyRow.marked_end)
        .where(AnomalyRow.meter_id == meter_id, AnomalyRow.mark.in_(TRAINING_MARKS))
        .order_by(AnomalyRow.marked_start)
    )
    rows = session.execute(query).all()

    def periods(wanted: Mark) -> tuple[Period, ...]:
        return tuple((start, end) for mark, start, end in rows if mark == wanted and start and end)

    return replace(
        inputs,
        excluded=periods(Mark.METER_FAULT),
        trusted=periods(Mark.EXPECTED),
        new_normal=periods(Mark.NEW_NORMAL),
    )


def without_marked_faults(session: Session, meter_id: int, hourly: pd.Series) -> pd.Series:
    """A forecast is not wrong for missing what a user has marked as a meter fault."""
    query = select(AnomalyRow.marked_start, AnomalyRow.marked_end)
    for start, end in session.execute(query.filter_by(meter_id=meter_id, mark=Mark.METER_FAULT)):
        hourly = hourly[(hourly.index < start) | (hourly.index >= end)]
    return hourly


def anomalous_periods(session: Session, meter_id: int) -> tuple[Period, ...]:
    """The anomalies that make a day unfit to stand for another."""
    query = (
        select(AnomalyRow.start, AnomalyRow.end, AnomalyRow.mark)
        .where(AnomalyRow.meter_id == meter_id, AnomalyRow.kind != "missing")
        .where(AnomalyRow.detected | AnomalyRow.mark.is_not(None))
        .order_by(AnomalyRow.start)
    )
    return tuple(
        (start, end)
        for start, end, mark in session.execute(query)
        if mark == Mark.METER_FAULT
        or (mark != Mark.NEW_NORMAL and end - start <= MAX_ANOMALY_DURATION)
    )
