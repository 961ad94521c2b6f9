from sqlalchemy.orm import Session

from metercast.forecasting import Inputs


def with_verdicts(session: Session, meter_id: int, inputs: Inputs) -> Inputs:
    return inputs
