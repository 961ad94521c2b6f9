import pytest

from metercast.domain.errors import AmbiguousFileError, UnreadableFileError
from metercast.parsing import Answers
from tests.parsing.making import Known, assert_hours, iso, named, read

A, B = Known(seed=1), Known(seed=2)


def pairs(line):
    return "\n".join(line(a, b) for a, b in zip(A.rows, B.rows, strict=True)) + "\n"


def assert_both(export, *names):
    assert [series.name for series in export.series] == list(names)
    for series, known in zip(export.series, (A, B), strict=True):
        assert_hours(series.hourly, known.hourly)


@pytest.mark.parametrize(
    "above",
    **named(
        title="Energy report\n\n",
        details="Customer,Example Ltd\nFrom,2025-01-20\nTo,2025-01-22\nContracted power,50 kW\n",
        date_alone="2025-01-24\n",
        dated_details="2025-01-24,exported\n\n",
        comments="# logger 4\n# firmware 1.2, build 7\n",
        summary="Total (MWh),1.5\nPeak (kW),40\n\n",
        small_table="Meter,From,To,Days\nM1,2025-01-20,2025-01-22,3\n",
    ),
)
def test_rows_above_the_header(above):
    assert A.check(above + A.tidy()).pick().name == "Energy (kWh)"


@pytest.mark.parametrize(
    "below",
    **named(
        total="Total,1500\n",
        statistics="\nMin,1\nMax,10\n,1500\n",
        small_print='"Figures are estimates, and may change, without notice."\n',
        daily_table="\nDate,Total (kWh)\n2025-01-20,500\n2025-01-21,500\n2025-01-22,500\n",
    ),
)
def test_rows_below_the_data_are_reported(below):
    assert "29" in A.check(A.tidy() + below).skipped[0]


def test_a_bad_row_is_named_and_costs_only_its_hour():
    lines = A.tidy().splitlines()
    lines[5], lines[9] = "2025-13-45 01:00,3", "2025-01-20 02:00,about 3"
    export = read("\n".join(lines))
    assert_hours(export.pick().hourly, A.hourly.drop(A.hourly.index[[1, 2]]))
    assert export.skipped[0].startswith("Line 6:")
    assert export.skipped[1].startswith("Line 10:")


def test_no_header():
    A.check(A.tidy().split("\n", 1)[1], unit="kWh")


@pytest.mark.parametrize(
    ("header", "names"),
    **named(
        plain=("Time,Hall (kWh),Gym (kWh)", ("Hall (kWh)", "Gym (kWh)")),
        units_below=("Time,Hall,Gym\n,kWh,kWh", ("Hall (kWh)", "Gym (kWh)")),
        units_above=("Unit,kWh,kWh\nTime,Hall,Gym", ("Hall (kWh)", "Gym (kWh)")),
        meters_above=(",Hall,Gym\nTime,kWh,kWh", ("Hall (kWh)", "Gym (kWh)")),
        logger=("TIMESTAMP,Hall,Gym\nTS,kWh,kWh\n,Tot,Tot", ("Hall Tot (kWh)", "Gym Tot (kWh)")),
        numbered_meters=("Unit: kWh\nTime,1001,1002", ("1001", "1002")),
        same_name=("Time,kWh,kWh", ("kWh", "kWh (2)")),
        like_tariffs=("Time,T1 (kWh),T2 (kWh)", ("T1 (kWh)", "T2 (kWh)")),
        like_other_things=(
            "Time,Cost centre (kWh),Max Hall (kWh)",
            ("Cost centre (kWh)", "Max Hall (kWh)"),
        ),
    ),
)
def test_a_column_for_each_meter(header, names):
    assert_both(read(f"{header}\n" + pairs(lambda a, b: f"{iso(a.start)},{a.use},{b.use}")), *names)


@pytest.mark.parametrize("header", ["Meter", "Zählpunkt", "Whatever"])
@pytest.mark.parametrize("names", [("Hall", "Gym"), ("1001", "1002"), ("M2", "M3")])
def test_a_meter_column(header, names):
    text = pairs(
        lambda a, b: f"{names[0]},{iso(a.start)},{a.use}\n{names[1]},{iso(b.start)},{b.use}"
    )
    assert_both(read(f"{header},Time,kWh\n{text}"), *names)


def test_a_time_column_for_each_meter():
    text = pairs(lambda a, b: f"{iso(a.start)},{a.use},{iso(b.start)},{b.use}")
    assert_both(read(f"Time,Hall (kWh),Time,Gym (kWh)\n{text}"), "Hall (kWh)", "Gym (kWh)")


@pytest.mark.parametrize("title", ["Meter: {}", "Meter,{}", "{}"])
def test_a_section_for_each_meter(title):
    text = f"{title.format('Hall')}\n{A.tidy()}\n{title.format('Gym')}\n{B.tidy()}"
    assert_both(read(text), "Hall", "Gym")


def test_a_second_header_with_another_unit():
    first = A.text("Start,Energy (kWh)", lambda r: f"{iso(r.start)},{r.use}")
    second = B.text("Start,Export (Wh)", lambda r: f"{iso(r.start)},{r.use * 1000:.0f}")
    export = read(first + second)
    assert_both(export, "Energy (kWh)", "Export (Wh)")
    assert [series.is_export for series in export.series] == [False, True]


def test_other_quantities_in_the_long_layout_are_left_out():
    def line(row):
        cells = (f"Energy,{row.use},kWh", "Voltage,230,V", "Reactive,2,kvarh", "Cost,1.5,EUR")
        return "\n".join(f"{iso(row.start)},{cell}" for cell in cells)

    A.check(A.text("Time,Quantity,Value,Unit", line))


@pytest.mark.parametrize(
    "other",
    [
        "Cost (€)",
        "Price (ct/kWh)",
        "kWh cost",
        "Voltage",
        "Spannung [V]",
        "Current (A)",
        "kVArh",
        "Demand (kVA)",
        "Power factor",
        "Max demand (kW)",
        "Demand (kW)",
        "CO2 (kg)",
        "Energy (kWh/m²)",
        "Temperature",
        "Unknown",
    ],
)
def test_other_columns_are_not_use(other):
    text = pairs(lambda a, b: f"{iso(a.start)},{b.use},{a.use}")
    assert other in A.check(f"Time,{other},Usage (kWh)\n{text}").skipped[0]


def test_a_file_of_peaks_alone_is_refused():
    with pytest.raises(UnreadableFileError, match="peak"):
        read(A.tidy().replace("Energy (kWh)", "Peak demand (kW)"))


def by_day(row):
    return 7.5 <= row.start.hour + row.start.minute / 60 < 22


@pytest.mark.parametrize("idle", ["0", ""])
@pytest.mark.parametrize(
    "names",
    ["Peak (kWh),Off-peak (kWh)", "Bezug HT kWh,Bezug NT kWh", "import_t1_kwh,import_t2_kwh"],
)
def test_tariff_columns_add_up(names, idle):
    def line(r):
        return f"{iso(r.start)},{r.use},{idle}" if by_day(r) else f"{iso(r.start)},{idle},{r.use}"

    A.check(A.text(f"Time,{names}", line))


def test_tariff_dials_add_up():
    dials, lines = [99_900.0, 300.0], ["Time,1.8.1 [kWh],1.8.2 [kWh]"]
    for row in A.reads:
        lines.append(f"{iso(row.start)},{dials[0] % 100_000:.2f},{dials[1]:.2f}")
        dials[not by_day(row)] += row.use
    A.check("\n".join(lines))


@pytest.mark.parametrize("always", [True, False])
def test_tariff_rows_add_up_for_each_direction(always):
    def line(a, b):
        return "\n".join(
            f"{iso(a.start)},{way} {tariff},{row.use * counts}"
            for way, row in (("Afname", a), ("Injectie", b))
            for tariff, counts in (("Dag", by_day(a)), ("Nacht", not by_day(a)))
            if counts or always
        )

    export = read(f"Van,Register,Volume (kWh)\n{pairs(line)}")
    assert_both(export, "Afname", "Injectie")
    assert export.series[1].is_export


def test_rows_that_the_file_flags_as_missing_are_gaps():
    def line(row):
        return (
            f"{iso(row.start)},0,Missing" if row is A.rows[0] else f"{iso(row.start)},{row.use},OK"
        )

    assert_hours(read(A.text("Time,kWh,Status", line)).pick().hourly, A.hourly[1:])


@pytest.mark.parametrize(
    "text",
    **named(
        days="Date,kWh\n2025-01-01,5\n2025-01-02,6\n2025-01-03,4\n",
        days_at_six="Time,kWh\n2025-01-01 06:00,5\n2025-01-02 06:00,6\n2025-01-03 06:00,4\n",
        months="Month,kWh\n2025-01,500\n2025-02,600\n2025-03,400\n",
        named_months="Month,kWh\nJan 2025,500\nFeb 2025,600\nMar 2025,400\n",
        months_in_utc="Start,End,kWh\n2024-08-31T22:00Z,2024-09-30T22:00Z,5\n2024-09-30T22:00Z,2024-10-31T23:00Z,6\n",
        two_hours="Time,kWh\n"
        + "".join(f"2025-01-01 {hour}:00,{hour % 3}\n" for hour in range(0, 24, 2)),
    ),
)
def test_coarse_totals_say_what_to_ask_for(text):
    with pytest.raises(UnreadableFileError, match="Ask the utility for interval data"):
        read(text)


def test_conflicting_duplicates_are_asked_about():
    text = A.tidy() + B.tidy()
    with pytest.raises(AmbiguousFileError) as raised:
        read(text)
    assert raised.value.question.key == "duplicates"
    A.check(text, duplicates="first")
    B.check(text, remembered=Answers(duplicates="last"))
    assert_hours(read(text, duplicates="sum").pick().hourly, A.hourly + B.hourly)


def test_picking_a_series():
    export = read("Time,Hall kWh,Gym kWh\n" + pairs(lambda a, b: f"{iso(a.start)},{a.use},{b.use}"))
    assert export.pick("gym kwh") is export.series[1]
    for name in (None, "Pool"):
        with pytest.raises(AmbiguousFileError) as raised:
            export.pick(name)
        assert raised.value.question.key == "series"


def test_daily_totals_among_the_rows():
    days = [A.text("", lambda r: f"{iso(r.start)},{r.use}", rows) for rows in A.days.values()]
    A.check(
        "Time,kWh" + "".join(f"{rows}{day},500" for day, rows in zip(A.days, days, strict=True))
    )


def test_a_small_table_aside_raises_no_question():
    A.check(f"{A.tidy()}\nPeak time,Size\n2025-01-20 10:00,5\n2025-01-20 11:00,4\n")


def test_a_unit_for_one_table_does_not_override_anothers():
    main, gas = read(A.tidy() + B.tidy().replace("Energy (kWh)", "Gas"), unit="m3").series
    assert (main.unit, gas.unit) == ("kWh", "m3")


def test_a_meter_number_written_as_a_decimal_is_no_series():
    A.check(A.text("MPRN,Time,Value,Type", lambda r: f"1000001.0,{iso(r.start)},{r.use},Use (kWh)"))
