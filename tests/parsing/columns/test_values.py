import pandas as pd
import pytest

from metercast.domain.errors import AmbiguousFileError, InvalidInputError, UnreadableFileError
from metercast.parsing import OPTIONS, Answers
from metercast.parsing.text.unit_table import parse_measure
from tests.parsing.making import (
    BERLIN,
    LONDON,
    NEW_YORK,
    Known,
    assert_hours,
    comma,
    iso,
    named,
    read,
)

KNOWN = Known(minutes=60)


def with_header(header):
    return KNOWN.text(f"Time;{header}", lambda r: f"{iso(r.start)};{r.use}")


@pytest.mark.parametrize(
    ("header", "factor", "unit"),
    [
        ("ENERGY_KWH", 1, "kWh"),
        ("TotalKWh", 1, "kWh"),
        ("KWH/hh (per half hour)", 1, "kWh"),
        ("Verbrauch in Wh", 0.001, "kWh"),
        ("Consommation (kW·h)", 1, "kWh"),
        ("Leistung / kW", 1, "kWh"),
        ("15-min demand (kW)", 1, "kWh"),
        ("Chiller Wh", 0.001, "kWh"),
        ("Active energy Wh (A)", 0.001, "kWh"),
        ("Consumo k wh", 1, "kWh"),
        ("power_w", 0.001, "kWh"),
        ("Block (A) (kWh)", 1, "kWh"),
        ("Energia attiva [MWh]", 1000, "kWh"),
        ("Потребление, кВт·ч", 1, "kWh"),
        ("Heat (GJ)", 1000 / 3.6, "kWh"),
        ("Usage (therms)", 29.307107, "kWh"),
        ("Steam MMBtu", 293.07107, "kWh"),
        ("Cooling (ton-hours)", 3.5168528, "kWh"),
        ("Gas（m³）", 1, "m3"),
        ("gas_m3", 1, "m3"),
        ("Flow (m³/h)", 1, "m3"),
        ("Water (litres)", 0.001, "m3"),
        ("Gas (CCF)", 2.8316847, "m3"),
        ("Water (gallons)", 0.003785412, "m3"),
    ],
)
def test_a_unit_in_the_header(header, factor, unit):
    assert KNOWN.check(with_header(header), factor).pick().unit == unit


@pytest.mark.parametrize(
    "header",
    [
        "Value",
        "Building W",
        "Room M3",
        "Steam (MBtu)",
        "Steam (lbs)",
        "kWh x 1000",
        "Water (100 gal)",
    ],
)
def test_a_missing_or_doubtful_unit_is_asked(header):
    with pytest.raises(AmbiguousFileError) as raised:
        read(with_header(header))
    assert raised.value.question.key == "unit"
    KNOWN.check(with_header(header), 0.001, unit="Wh")
    KNOWN.check(with_header(header), 1000, remembered=Answers(unit="MWh"))


def test_an_answer_overrides_a_stated_unit_but_a_memory_does_not():
    KNOWN.check(with_header("MWh"), 1, unit="kWh")
    KNOWN.check(with_header("MWh"), 1000, remembered=Answers(unit="kWh"))


def test_among_several_units_an_answer_is_for_the_series_without_one():
    text = KNOWN.text("Time,Main (MWh),Gas", lambda r: f"{iso(r.start)},{r.use},{r.use}")
    main, gas = read(text, unit="m3").series
    assert (main.unit, gas.unit) == ("kWh", "m3")
    assert_hours(main.hourly, KNOWN.hourly * 1000)


def test_a_contracted_power_is_not_the_unit():
    with pytest.raises(AmbiguousFileError):
        read(f"Contracted power;50 kW\nRated (kW);60\nMeter;M3\n{with_header('Value')}")


def test_prefixes_that_change_from_cell_to_cell():
    def cell(row):
        return [f"{row.use} kWh", f"{row.use * 1000:.0f}Wh", f"{row.use / 1000:.5f} MWh"][
            row.period % 3
        ]

    KNOWN.check(KNOWN.text("Time,Use", lambda r: f"{iso(r.start)},{cell(r)}"))


def hours_of(cells, separator=";", site=BERLIN, **answers):
    lines = [f'2025-01-20 {hour:02}:00{separator}"{cell}"' for hour, cell in enumerate(cells)]
    text = "\n".join([f"Time{separator}kWh", *lines])
    return list(read(text, site, values="interval", **answers).pick().hourly)


@pytest.mark.parametrize(
    ("cells", "numbers"),
    **named(
        german=(["1.234,5", "987,25", "1.000"], [1234.5, 987.25, 1000]),
        english=(["1,234.5", "987.25", "1,000"], [1234.5, 987.25, 1000]),
        french=(["1\u202f234,5", "1\xa0000", "2 000,125"], [1234.5, 1000, 2000.125]),
        swiss=(["1'234.5", "1’000"], [1234.5, 1000]),
        indian=(["1,23,456.5", "12"], [123456.5, 12]),
        three_decimals=(["3,833", "12,707"], [3.833, 12.707]),
        leading_zero=(["0.833", "12.707"], [0.833, 12.707]),
        whole_thousands=(["987", "1.023", "1.450"], [987, 1023, 1450]),
        millions=(["1.234.567", "1.023"], [1234567, 1023]),
        negative=(["-1,5", "−2,5", "(3,5)", "4,5-"], [-1.5, -2.5, -3.5, -4.5]),
        exponents=(["1.5E+03", "2,5e-1", ".5"], [1500, 0.25, 0.5]),
        full_width=(["１２．５", "3"], [12.5, 3]),
        no_value=(["1", "n/a", "-", "#DIV/0!", "-9999", "inf", "1e999", "2"], [1, 2]),
    ),
)
def test_numbers(cells, numbers):
    assert hours_of(cells) == numbers


def test_a_lone_mark_follows_the_country_or_is_asked():
    assert hours_of(["1,234", "2,345"], ",", NEW_YORK) == [1234, 2345]
    assert hours_of(["1.234", "2.345"], ";", LONDON) == [1.234, 2.345]
    with pytest.raises(AmbiguousFileError) as raised:
        hours_of(["1.234", "2.345"])
    assert raised.value.question.key == "decimal"
    assert hours_of(["1.234", "2.345"], decimal="comma") == [1234, 2345]


def test_decimal_commas_between_commas_are_refused():
    with pytest.raises(UnreadableFileError, match="semicolons"):
        read(KNOWN.text("Time,kWh", lambda r: f"{iso(r.start)},{comma(r.use)}"))


def test_uneven_samples_of_power_are_weighted_by_time():
    minutes = [60 * hour + minute for hour in range(12) for minute in (0, 7, 30 + hour)]
    times = pd.Timestamp("2025-01-20", tz="UTC") + pd.to_timedelta(minutes, "min")
    lines = [f"{time.isoformat()},{60 if time.minute == 0 else 0}" for time in times]
    assert list(read("\n".join(["Time,kW", *lines])).pick().hourly) == [7] * 11


def test_a_bad_answer_lists_the_good_ones():
    with pytest.raises(InvalidInputError, match="start, end"):
        Answers(stamps="middle")
    assert Answers(unit=" KWH", clock="") == Answers(unit="kWh")


def test_every_answer_has_an_option_and_every_unit_a_conversion():
    assert [*(option.key for option in OPTIONS), "series_unit"] == list(
        Answers.__dataclass_fields__
    )
    assert all(parse_measure(choice.value).unit for choice in OPTIONS[0].choices)
