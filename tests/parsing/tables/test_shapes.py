import pytest

from metercast.domain.errors import AmbiguousFileError, UnreadableFileError
from tests.parsing.making import AUTUMN, LONDON, SPRING, Known, named, read

A = Known()


def half_hours(first, count=48):
    return [f"{(first + at) // 2:02}:{(first + at) % 2 * 30:02}" for at in range(count)]


@pytest.mark.parametrize("day", ["2025-01-20", SPRING, AUTUMN])
@pytest.mark.parametrize(
    "labels",
    **named(
        starts=half_hours(0),
        ends=half_hours(1),
        ends_at_zero=[*half_hours(1, 47), "00:00"],
        compact=[label.replace(":", "") for label in half_hours(1)],
        ranges=[f"{a} - {b}" for a, b in zip(half_hours(0), half_hours(1), strict=True)],
        with_unit=[f"kWh {label}" for label in half_hours(0)],
        numbers=[str(number) for number in range(1, 51)],
        named_numbers=[f"kWh_{number}" for number in range(1, 51)],
    ),
)
def test_a_row_for_each_day(day, labels):
    known = Known(day, minutes=30, site=LONDON)
    lines = [f"MPAN,Date,Total kWh,{','.join(labels)}"]
    for date, rows in known.days.items():
        cells = ",".join(str(row.use) for row in rows)
        lines.append(f"1200000000001,{date:%d/%m/%Y},{sum(r.use for r in rows):.1f},{cells}")
    known.check("\n".join(lines))


def test_a_row_for_each_day_with_a_flag_beside_each_value():
    known = Known(minutes=30)
    lines = ["Date,Unit," + ",".join(f"{label},{label} flag" for label in half_hours(0))]
    lines += [
        f"{day},kWh," + ",".join(f"{r.use},A" for r in rows) for day, rows in known.days.items()
    ]
    known.check("\n".join(lines))


def test_a_column_for_each_day():
    days = A.days
    lines = ["Values in kWh", "Time," + ",".join(map(str, days))]
    for rows in zip(*days.values(), strict=True):
        lines.append(f"{rows[0].start:%H:%M}," + ",".join(str(row.use) for row in rows))
    A.check("\n".join(lines))


def test_one_day_with_its_date_above_the_table():
    known = Known(days=1)
    known.check(known.text("Date: 2025-01-20\nTime,kWh", lambda r: f"{r.start:%H:%M},{r.use}"))


def test_daily_totals_of_many_meters_are_not_hours():
    lines = ["Date," + ",".join(f"Meter {number} (kWh)" for number in range(1, 25))]
    lines += [f"2025-01-{day}," + ",".join(["5"] * 24) for day in range(20, 25)]
    with pytest.raises(UnreadableFileError, match="Ask the utility"):
        read("\n".join(lines))


def test_a_total_that_is_not_the_sum_does_not_give_the_unit():
    known = Known(minutes=30)
    lines = [f"Date,Total kWh,{','.join(half_hours(0))}"]
    for day, rows in known.days.items():
        lines.append(f"{day},{sum(r.use for r in rows)}," + ",".join(str(r.power) for r in rows))
    with pytest.raises(AmbiguousFileError):
        read("\n".join(lines))
    known.check("\n".join(lines), unit="kW")


@pytest.mark.parametrize("hour", ["%H", "%H:00"])
def test_a_row_for_each_hour(hour):
    lines = ["Unit,kWh", "Date,Hour,:00,:15,:30,:45"]
    for at in range(0, len(A.rows), 4):
        cells = ",".join(str(row.use) for row in A.rows[at : at + 4])
        lines.append(f"{A.rows[at].start:%F,{hour}},{cells}")
    A.check("\n".join(lines))
