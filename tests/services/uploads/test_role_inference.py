import io
import zipfile

import numpy as np
import pandas as pd
import pytest

from metercast.domain.site import make_site
from metercast.parsing import read_export
from metercast.services.uploads.role_inference import infer_meters
from tests.support.store import MADRID, as_csv

HOURS = pd.date_range("2024-03-01", periods=96, freq="h", tz="UTC")
A, B, C, D = np.random.default_rng(0).uniform(5, 50, (4, len(HOURS))).round(1)
SUN = 120.0 * HOURS.hour.isin(range(9, 16))


def guessed(columns, suffix=" (kWh)"):
    data = as_csv(pd.DataFrame(columns, HOURS).add_suffix(suffix))
    return {g.meter.name: g for g in infer_meters(read_export(data, make_site(MADRID))).values()}


def test_only_the_whole_and_other_fuels_are_main_meters():
    found = guessed(
        {"Lighting": A, "Heating": B, "Cooling": C, "PV": -SUN, "Site": A + B, "Net": A + B - SUN}
    )
    assert {
        name: (g.meter.role, g.meter.measures, g.meter.end_use, g.part_of)
        for name, g in found.items()
    } == {
        "Lighting": ("sub_meter", "electricity", "indoor_lighting", "Site (kWh)"),
        "Heating": ("sub_meter", "electricity", "heating", "Site (kWh)"),
        "Cooling": ("main", "cooling", None, None),
        "PV": ("generation", "electricity", None, None),
        "Site": ("main", "electricity", None, None),
        "Net": ("sub_meter", "electricity", None, None),
    }


@pytest.mark.parametrize(
    ("columns", "parts"),
    [
        ({"Total": A + B + C, "Hall": A, "Gas": D}, ["Hall"]),
        ({"Main hall": A, "Gym": B}, []),
        ({"North": A + B + C, "South": A, "East": D}, []),
        ({"North": A, "North again": A}, []),
    ],
    ids=["named total", "does not fit", "merely larger", "twins"],
)
def test_a_part_needs_a_sum_or_a_name(columns, parts):
    assert [name for name, guess in guessed(columns).items() if guess.part_of] == parts


def test_a_name_loses_its_unit_only_where_it_can_spare_it():
    columns = {"Gas (kWh)": A, "Gas (m3)": B, "Hall (east) (kWh)": C}
    assert set(guessed(columns, "")) == {"Gas (kWh)", "Gas (m3)", "Hall (east)"}


@pytest.mark.parametrize(
    ("colder", "measures"), [("Cold", {"hot_water"}), ("Return", {"heat", "water"})]
)
def test_a_flow_is_hot_water_unless_it_returns(colder, measures):
    columns = {"Flow (l/min)": A, "Supply temperature (°C)": 55, f"{colder} temperature (°C)": 12}
    assert {guess.meter.measures for guess in guessed(columns, "").values()} == measures


@pytest.mark.parametrize("colders", [("Cold", "Return"), ("Return", "Cold")])
def test_files_that_disagree_on_the_colder_pipe_are_not_hot_water(colders):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as zipped:
        for month, colder in enumerate(colders, 1):
            times = pd.date_range(f"2025-0{month}-01", periods=48, freq="h", name="Time")
            columns = {"Flow (l/min)": np.arange(48) % 7, "Supply temperature (°C)": 55}
            table = pd.DataFrame(columns | {f"{colder} temperature (°C)": 12}, times)
            zipped.writestr(f"{month}.csv", table.to_csv())
    meters = infer_meters(read_export(archive.getvalue(), make_site("UTC"))).values()
    assert {each.meter.measures for each in meters} == {"heat", "water"}
