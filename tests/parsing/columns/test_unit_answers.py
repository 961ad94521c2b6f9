import pytest

from metercast.domain.errors import AmbiguousFileError, InvalidInputError
from metercast.parsing import Answers, read_export
from tests.parsing.making import BERLIN, Known, assert_hours, iso, read

KNOWN = Known(minutes=60)


def columns(*names):
    return KNOWN.text(",".join(["Time", *names]), lambda r: iso(r.start) + f",{r.use}" * len(names))


def question(text, **answers):
    with pytest.raises(AmbiguousFileError) as raised:
        read(text, **answers)
    return raised.value.question


def units(export):
    """Each series' unit, and what its numbers were multiplied by."""
    return {s.name: (s.unit, round(s.hourly.sum() / KNOWN.hourly.sum(), 6)) for s in export.series}


@pytest.mark.parametrize(
    ("power", "gas"),
    [
        ("Electricity", "Gas"),
        ("Stromverbrauch", "Erdgas"),
        ("Électricité", "Gaz"),
        ("Hall", "Plyn"),
    ],
)
def test_electricity_and_gas_are_asked_about_in_turn(power, gas):
    text = columns(gas, power)
    first = question(text)
    assert (first.key, first.text.endswith(f'"{power}"?')) == ("unit", True)
    second = question(text, unit="Wh")
    assert second.key == "series_unit"
    assert {f"{gas}=m3", f"{gas}=kWh"} <= {choice.value for choice in second.choices}
    export = read(text, unit="Wh", series_unit=f"{gas}=m3")
    assert units(export) == {gas: ("m3", 1), power: ("kWh", 0.001)}


def test_a_volume_is_never_the_unit_of_electricity():
    asked = question(columns("Electricity", "Gas"), unit="m3")
    assert asked.choices[0].value == "Electricity=kWh"
    assert "Electricity=m3" not in [choice.value for choice in asked.choices]


def test_each_fuel_needs_one_answer():
    text = columns("Strom", "Gas A", "Gas B", "Wasser")
    assert question(text, unit="kWh", series_unit=["Gas A=m3"]).choices[0].value == "Wasser=m3"
    export = read(text, unit="kWh", series_unit=["gas a=M3", "Wasser=l"])
    assert list(units(export).values()) == [("kWh", 1), ("m3", 1), ("m3", 1), ("m3", 0.001)]


@pytest.mark.parametrize("order", [1, -1])
def test_fuels_in_tables_of_their_own(order):
    text = "\n".join([columns("Gas"), columns("Electricity")][::order])
    assert question(text, unit="kWh").choices[0].value == "Gas=kWh"
    export = read(text, unit="kWh", series_unit=["Gas=m3"])
    assert units(export) == {"Gas": ("m3", 1), "Electricity": ("kWh", 1)}


@pytest.mark.parametrize("other", ["Gym", "Water heater", "Gas dryer", "Heating", "Las Vegas"])
def test_one_answer_serves_one_fuel(other):
    assert len(read(columns("Electricity", other), unit="kWh").series) == 2


@pytest.mark.parametrize(("name", "unit"), [("Gas", "m3"), ("Gas", "kWh"), ("Electricity", "kWh")])
def test_the_answer_is_for_the_series_that_is_wanted(name, unit):
    data = columns("Electricity", "Gas").encode()
    export = read_export(data, BERLIN, Answers(unit=unit), wanted=[name])
    assert units(export) == {name: (unit, 1)}


def test_a_remembered_unit_does_not_reach_another_fuel():
    text = columns("Electricity", "Gas")
    export = read(text, remembered=Answers(unit="kWh"))
    assert (list(units(export)), "Gas" in export.skipped[0]) == (["Electricity"], True)
    both = read(text, remembered=Answers(series_unit=["Electricity=kWh", "Gas=kWh"]))
    assert len(both.series) == 2


def test_a_series_own_answer_overrides_its_header():
    export = read(columns("Hall (MWh)", "Gym (MWh)"), series_unit=["Gym (MWh)=kWh"])
    assert units(export) == {"Hall (MWh)": ("kWh", 1000), "Gym (MWh)": ("kWh", 1)}


@pytest.mark.parametrize(
    ("answer", "problem"),
    [("m3", "Gas=m3"), ("Gas=", "Gas=m3"), ("Gas=pints", "not a choice"), ("Gaz=m3", '"Gas"')],
)
def test_a_bad_answer_says_what_is_wrong(answer, problem):
    with pytest.raises(InvalidInputError, match=problem):
        read(columns("Gas"), unit="kWh", series_unit=[answer])


@pytest.mark.parametrize(
    ("header", "factor"),
    [
        ("Mains (kWatts)", 1),
        ("Mains (Watt-hrs)", 0.001),
        ("Consommation en kilowatt-heures", 1),
        ("Verbrauch in Wattstunden", 0.001),
        ("Verbruik (kilowattuur)", 1),
        ("Consumo (kilovatios hora)", 1),
        ("Energia in megawattora", 1000),
        ("water usage dl", 1e-4),
        ("Wasser (Hektoliter)", 0.1),
        ("Gaz (mètres cubes)", 1),
        ("Gas m^3", 1),
        ("200 Amp panel kWh", 1),
    ],
)
def test_units_that_are_spelt_otherwise(header, factor):
    assert_hours(read(columns(header)).pick().hourly, KNOWN.hourly * factor)
