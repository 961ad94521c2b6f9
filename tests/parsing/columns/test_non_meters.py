import numpy as np
import pytest

from metercast.domain.errors import AmbiguousFileError
from tests.parsing.making import Known, assert_hours, iso, named, read, serial

KNOWN = Known("2024-12-30", days=4)


def wobble(row):
    return row.use % 1 - 0.5


def block(row):
    return 1 + (row.start.hour < 7) + (row.start.hour < 16)


def beside(header, cell, use="Energija"):
    return KNOWN.text(f"Time;{header};{use}", lambda r: f"{iso(r.start)};{cell(r)};{r.use}")


@pytest.mark.parametrize(
    ("header", "cell"),
    **named(
        year=("Année", lambda r: r.start.year),
        fiscal_year=("Fiscal year", lambda r: 25),
        quarter=("Quartal", lambda r: (r.start.month + 2) // 3),
        weekday=("Wochentag", lambda r: r.start.isoweekday()),
        silent_year=("x", lambda r: r.start.year),
        silent_month=("x", lambda r: r.start.month),
        silent_day=("x", lambda r: r.start.day),
        silent_hour=("x", lambda r: r.start.hour),
        silent_period=("x", lambda r: r.period),
        epoch=("moment", lambda r: int(r.start.timestamp())),
        epoch_in_ms=("t_ms", lambda r: int(r.start.timestamp()) * 1000),
        serial=("x", lambda r: f"{serial(r.start):.5f}"),
        tariff=("Tariefcode", block),
        band=("Fascia oraria", block),
        silent_tariff=("x", block),
        phase_volts=("U_L1", lambda r: f"{230 + wobble(r):.1f}"),
        silent_volts=("x", lambda r: f"{231 + 6 * wobble(r):.1f}"),
        silent_hertz=("x", lambda r: f"{50 + wobble(r) / 10:.2f}"),
        amps=("Iac", lambda r: r.power),
        volts_and_amps=("U1;I1;Strom L2", lambda r: f"{230 + wobble(r):.1f};{r.power};{r.power}"),
        polish_volts=("Napięcie", lambda r: 230),
        czech_temperature=("Teplota", wobble),
        frost=("Außen", wobble),
        swedish_temperature=("Utetemp", lambda r: r.power),
        phase_current=("Strom L1", lambda r: r.power),
        reactive=("Energija R+", lambda r: r.power),
        outdoor_air=("OAT", lambda r: r.power),
    ),
)
def test_a_column_that_is_no_meter_is_noted(header, cell):
    export = KNOWN.check(beside(header, cell), unit="kWh")
    assert header.split(";")[0] in " ".join(export.skipped)


def test_a_steady_month_beside_its_year():
    known = Known()
    known.check(known.text("Time;x;y;z", lambda r: f"{iso(r.start)};2025;1;{r.use}"), unit="kWh")


def test_a_german_week_number_is_no_kilowatts():
    known = Known("2025-01-18", days=4)
    text = known.text("Zeit;KW;Wert", lambda r: f"{iso(r.start)};{r.start:%V};{r.use}")
    known.check(text, unit="kWh")


@pytest.mark.parametrize(
    ("header", "cell"),
    **named(
        block=("Block", lambda r: r.power),
        numbered_block=("Block 2", lambda r: int(r.use)),
        flat=("U1", lambda r: r.power),
        like_a_month=("Luna", lambda r: r.power),
        like_a_day=("Den", lambda r: int(r.power)),
        steady=("Pump", lambda r: 1),
        whole_numbers=("Lift", lambda r: int(r.use) // 3 + 1),
        called_use=("UPS energy", lambda r: f"{230 + wobble(r):.1f}"),
        kilowatts=("KW", lambda r: int(r.power)),
    ),
)
def test_a_meter_that_resembles_one_is_kept(header, cell):
    export = read(beside(header, cell, "Hall energy"), unit="kWh")
    assert [series.name for series in export.series] == [header, "Hall energy"]


def test_a_unit_of_its_own_makes_a_meter_of_a_column():
    export = read(beside("Blok", block), unit="kWh", series_unit=["Blok=m3"])
    assert export.pick("Blok").hourly.iloc[0] == 12


def test_a_status_of_w_is_not_watts():
    KNOWN.check(KNOWN.text("Zeit;Gas (m3);Status", lambda r: f"{iso(r.start)};{r.use};W"))


def test_day_beside_night_is_a_tariff():
    def line(r):
        return f"{iso(r.start)},{r.use},0" if r.start.hour > 6 else f"{iso(r.start)},0,{r.use}"

    KNOWN.check(KNOWN.text("Time,Day,Night", line), unit="kWh")


@pytest.mark.parametrize(
    "above",
    [
        ";A;V;;kWh",
        ";[Amps];[Volts];;[kWh]",
        "Einheit;A;V;-;kWh",
        "Zeitstempel;A;V;;kWh",
        ";A;V;;kWh\n",
    ],
)
def test_units_above_the_names(above):
    text = KNOWN.text("Zeit;a;b;Gerät;c", lambda r: f"{iso(r.start)};{r.power};{r.power};X;{r.use}")
    KNOWN.check(f"{above}\n{text}")


def test_a_unit_above_the_table_is_no_part_of_its_header():
    text = KNOWN.text("Value,Meter,Time", lambda r: f"{r.use},Hall,{iso(r.start)}")
    KNOWN.check(f"Unit,Wh\n{text}", 0.001)


def register_file(header, **columns):
    lines = [
        ",".join([iso(row.start), *(f"{values[at]:.2f}" for values in columns.values())])
        for at, row in enumerate(KNOWN.reads)
    ]
    return "\n".join([f"Time,{header}", *lines])


USE = np.array([row.use for row in KNOWN.rows])
IS_SUNNY = np.array([9 <= row.start.hour < 16 for row in KNOWN.rows])
TOTAL = np.array([row.total for row in KNOWN.reads])


@pytest.mark.parametrize(
    ("first", "export", "header"),
    **named(
        importing=(-90_000, 1, "Energy (kWh)"),
        balanced=(-90_000, 2.4, "Wirkenergie (kWh)"),
        exporting=(-90_000, 5, "Energy (kWh)"),
        without_sun=(-90_000, -1, "Energy (kWh)"),
        down_through_zero=(300.005, 6, "Zählerstand (kWh)"),
        up_through_zero=(-300.005, 0.5, "Energy (kWh)"),
    ),
)
def test_a_net_register_below_zero(first, export, header):
    net = np.where(IS_SUNNY, -export * USE, USE).round(2)
    hourly = read(register_file(header, net=np.cumsum([round(first, 2), *net]))).pick().hourly
    np.testing.assert_allclose(hourly, net.reshape(-1, 4).sum(axis=1), atol=1e-6)


@pytest.mark.parametrize("offset", [0.3, -2])
def test_smooth_net_use_is_no_register(offset):
    noise = np.append(USE, 0) / 50
    net = (offset + np.cos(np.arange(len(TOTAL)) * 2 * np.pi / 96) + noise).round(2)
    hourly = read(register_file("Net (kWh)", net=net)).pick().hourly
    np.testing.assert_allclose(hourly, net[:-1].reshape(-1, 4).sum(axis=1), atol=1e-6)


def test_a_register_that_swings_about_zero_is_asked_about():
    net = np.where(IS_SUNNY, -17, 7) + (USE % 1 - 0.5)
    with pytest.raises(AmbiguousFileError, match="net meter"):
        read(register_file("Energy (kWh)", net=np.cumsum([0.5, *net])))


def test_a_flat_load_that_is_written_negative_is_no_register():
    use = -(900 + 20 * np.cos(np.arange(len(USE)) * 2 * np.pi / 96) + USE / 4).round(2)
    hourly = read(register_file("Energy (kWh)", use=[*use, 0])).pick().hourly
    np.testing.assert_allclose(hourly, use.reshape(-1, 4).sum(axis=1))


@pytest.mark.parametrize("level", [3.5, 523.4, 52_340])
@pytest.mark.parametrize("n_steps", [0, 1, 3])
def test_a_register_that_hardly_moves_beside_a_total_is_one(level, n_steps):
    idle = level + np.arange(len(TOTAL)) * n_steps // (len(TOTAL) - 1)
    export = read(register_file("Hall (kWh),Garage (kWh)", hall=TOTAL, garage=idle))
    assert_hours(export.series[0].hourly, KNOWN.hourly)
    assert export.series[1].hourly.sum() == pytest.approx(n_steps)


def test_steady_use_beside_a_total_stays_use():
    text = register_file("Counter (kWh),Standby use (kWh)", a=TOTAL, b=0 * TOTAL + 0.25)
    assert set(read(text).series[1].hourly) == {1}
