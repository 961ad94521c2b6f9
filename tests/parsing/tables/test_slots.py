import pytest

from metercast.parsing.tables.shapes.slots import SlotKind, label_slots
from tests.parsing.making import named


@pytest.mark.parametrize(
    ("slots", "kind", "first_label"),
    **named(
        from_zero=([str(hour) for hour in range(24)], SlotKind.PERIOD_START, "1"),
        starts=([f"{hour:02}:00" for hour in range(24)], SlotKind.PERIOD_START, "1"),
        ends=([f"{hour + 1:02}00" for hour in range(24)], SlotKind.PERIOD, "1"),
        ranges=([f"{hour}:00-{hour + 1}:00" for hour in range(24)], SlotKind.PERIOD, "1"),
        part_of_a_day=([f"{hour:02}:00" for hour in range(2, 23)], SlotKind.CLOCK_TIME, "02:00"),
    ),
)
def test_slots_that_cover_a_day_evenly_become_periods(slots, kind, first_label):
    day = label_slots(slots)
    assert (day.kind, day.labels[0]) == (kind, first_label)
