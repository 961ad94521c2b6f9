import pytest

from metercast.domain.errors import ConflictError, InvalidInputError
from metercast.services.buildings.meters import MeterChanges, update_meter
from tests.support.store import add_meter, office_meter


def test_a_meter_with_readings_keeps_its_unit(ctx):
    meter = office_meter(ctx, days=2, measures="gas")
    with pytest.raises(ConflictError, match="Undo its imports"):
        update_meter(ctx, meter_id=meter.id, changes=MeterChanges(unit="m3"))
    with pytest.raises(InvalidInputError, match="counts in kWh"):
        add_meter(ctx, unit="m3")
