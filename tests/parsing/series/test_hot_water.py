"""A cubic metre warmed by 45 °C takes 1000 × 4.186 × 45 / 3600 = 52.325 kWh."""

import pandas as pd
import pytest

from metercast.domain.errors import AmbiguousFileError, UnreadableFileError
from metercast.parsing import Answers, complete_hours
from tests.parsing.making import BERLIN, named, read

HEADER = "Time,Flow (m³/h),Supply temperature (°C),Cold temperature (°C)"
NINE = pd.Timestamp("2025-01-20 09:00")


def text(samples, header=HEADER, seconds=900, times=None):
    times = times or [seconds * n for n in range(len(samples))]
    rows = (
        ",".join(map(str, (NINE + pd.Timedelta(seconds=time), *sample)))
        for time, sample in zip(times, samples, strict=True)
    )
    return "\n".join([header, *rows])


def hours(content, **answers):
    """The heat and the volume, by local hour."""
    heat, volume = read(content, **answers).series
    assert (heat.name, heat.unit, volume.unit) == ("Heat", "kWh", "m3")
    return [{time.hour + 1: value for time, value in s.hourly.items()} for s in (heat, volume)]


def asked(content, **answers):
    with pytest.raises(AmbiguousFileError) as error:
        read(content, **answers)
    return error.value.question


def test_heat_is_derived_before_averaging():
    # The pipe cools between draws. The means, 1 m³/h and 22.5 °C, would give 26.16 kWh.
    content = text([(4, 55, 10), (0, 30, 10), (0, 25, 10), (0, 20, 10)])
    assert hours(content) == [{9: pytest.approx(52.325)}, {9: 1}]
    (how,) = (found.text for found in read(content).understood if found.label == "Heat")
    assert '"Supply temperature (°C)" − "Cold temperature (°C)"' in how


HEADERS = named(
    english=("Hot water flow (l/min),Flow temp °C,Mains temp °C", 0.06),
    code=("flow_m3h,supply_c,cold_c", 1),
    code_litres=("flow_l_min,t_supply,t_cold", 0.06),
    bare=("Flow litres per second,Supply,Cold", 3.6),
    german=("Durchfluss [l/h],Vorlauftemperatur [°C],Kaltwassertemperatur [°C]", 0.001),
    french=("Débit (m3/h),T départ ECS (°C),Température eau froide (°C)", 1),
    spanish=("Caudal (l/s),Temperatura impulsión (ºC),Temperatura agua fría (ºC)", 3.6),
    italian=("Portata (l/min),Temperatura mandata,Temperatura acqua fredda", 0.06),
    dutch=("Debiet (m3/u),Aanvoertemperatuur,Koudwatertemperatuur", 1),
    swedish=("Flöde (l/h),Varmvatten °C,Kallvatten °C", 0.001),
    polish=("Przepływ (m3/h),Temperatura zasilania,Temperatura wody zimnej", 1),
    in_and_out=("Flow (m3/h),Hot water out (°C),Cold water in (°C)", 1),
    circuit=("Flow (gpm),Supply temp (C),Return temp (C)", 0.22712470704),
    per_interval=("Volume (L),Supply temp (°C),Cold temp (°C)", 0.004),
)


@pytest.mark.parametrize("case", **HEADERS)
def test_languages_and_units(case):
    header, m3 = case
    heat, volume = hours(text([(flow, 55, 10) for flow in (2, 0, 1, 1)], f"Time,{header}"))
    assert (heat, volume) == ({9: pytest.approx(52.325 * m3)}, {9: pytest.approx(m3)})


def test_fahrenheit_in_any_order_among_other_temperatures():
    header = "Time,Cold (°F),Outside temp (°F),Return (°F),Supply (°F),Flow (m3/h)"
    assert hours(text([(50, 20, 120, 131, 1)] * 4, header))[0] == {9: pytest.approx(52.325)}


def test_negative_and_empty_samples_are_dropped_and_a_thin_hour_is_no_reading():
    good = (2, 55, 10)
    samples = [good, (-1, 10, 55), ("", 55, 10), (4, 55, 10)]
    samples += [good, (2, "", 10), (2, 9, 10), (2, 850, 10)]
    samples += [good] * 4
    heat, volume = hours(text(samples))
    assert heat == pytest.approx({9: 156.975, 11: 104.65})
    assert volume == {9: 3, 10: 2, 11: 2}
    assert any("1 hour with too few samples" in note for note in read(text(samples)).skipped)


@pytest.mark.parametrize("seconds", [2, 45, 420, 3600])
def test_any_step_up_to_an_hour(seconds):
    heat, _ = hours(text([(1, 55, 10)] * (7200 // seconds), seconds=seconds))
    assert heat == pytest.approx({9: 52.325, 10: 52.325})


def test_uneven_samples_count_for_as_long_as_they_last():
    # 6 m³/h for 7 minutes and 3 m³/h for 6 make 1 m³. Nothing is logged from 10:00 to 13:00.
    minutes, flows = [0, 7, 31, 37, 52, 60, 240], [6, 0, 3, 0, 0, 5, 5]
    heat, volume = hours(text([(f, 55, 10) for f in flows], times=[60 * m for m in minutes]))
    assert (heat, volume) == ({9: pytest.approx(52.325)}, {9: pytest.approx(1)})


def test_times_may_end_their_intervals():
    samples = [(1, 55, 10)] * 4 + [(2, 55, 10)] * 4
    heat, _ = hours(text(samples, times=[900 * n for n in range(1, 9)]), stamps="end")
    assert heat == pytest.approx({9: 52.325, 10: 104.65})


def test_a_running_total_of_volume():
    samples = [(5000 + n / 4, 55, 10) for n in range(9)]
    heat, volume = hours(text(samples, "Time,Cumulative volume (m3),Supply °C,Cold °C"))
    assert (heat, volume) == (pytest.approx({9: 52.325, 10: 52.325}), {9: 1, 10: 1})


def test_the_next_file_completes_an_hour():
    first = text([(1, 55, 10)] * 6)
    second = text([(3, 55, 10)] * 6, times=[900 * n for n in range(6, 12)])
    parts = [part for content in (first, second) for part in read(content).series[0].fragments]
    assert complete_hours(parts, BERLIN.timezone).tolist() == pytest.approx([104.65])


@pytest.mark.parametrize(
    ("header", "sample", "key", "answer"),
    [
        ("Flow,Supply °C,Cold °C", (1000, 55, 10), "unit", "L/h"),
        ("Flow (m3/h),Supply temp,Cold temp", (1, 131, 50), "temperature_unit", "F"),
        ("Flow (m3/h),T1 (°C),T2 (°C)", (1, 10, 55), "temperatures", "cold-first"),
        ("Flow (m3/h),Supply °C,Cold °C", (1, 10, 55), "temperatures", "cold-first"),
    ],
)
def test_what_cannot_be_settled_is_asked_once(header, sample, key, answer):
    content = text([sample] * 4, f"Time,{header}")
    assert asked(content).key == key
    assert hours(content, **{key: answer})[0] == {9: pytest.approx(52.325)}
    assert hours(content, remembered=Answers(**{key: answer}))[0] == {9: pytest.approx(52.325)}


def test_a_flow_is_never_taken_for_energy():
    choices = {choice.value for choice in asked(text([(1, 55, 10)] * 4), unit="kWh").choices}
    assert "L/min" in choices
    assert "kWh" not in choices


@pytest.mark.parametrize(
    ("header", "answers", "unit"),
    [
        ("Energy (kWh),Supply °C,Cold °C,Flow (m3/h)", {}, "kWh"),
        ("Gas (m3),Temp 1,Temp 2,Pressure", {}, "m3"),
        ("Water (m3),Room temp,Outside temp,Pressure", {}, "m3"),
        ("Water (m3),Temp 1,Temp 2,Temp 3", {}, "m3"),
        ("Water (m3),Temp 1,Temp 2,Pressure", {"temperatures": "ignore"}, "m3"),
    ],
)
def test_other_files_with_temperatures_keep_their_own_readings(header, answers, unit):
    export = read(text([(v, 55, 10, 1) for v in (2, 1, 3, 1)], f"Time,{header}"), **answers)
    assert (export.series[0].unit, export.series[0].hourly.tolist()) == (unit, [7])
    assert "Heat" not in [series.name for series in export.series]


def test_samples_hours_apart_are_refused():
    with pytest.raises(UnreadableFileError, match="one reading every 6 hours"):
        read(text([(1, 55, 10)] * 9, seconds=6 * 3600))
