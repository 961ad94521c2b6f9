"""The simulated buildings of the demo."""

from dataclasses import dataclass
from datetime import date

from metercast.domain.calendar import DateRange, DayCategory
from metercast.services.buildings import BuildingType, NewBuilding
from metercast.services.meters import Measures, NewMeter
from metercast.simulation import Climate, Load

WORKING, REDUCED, CLOSED = DayCategory


@dataclass(frozen=True)
class DemoMeter:
    fields: NewMeter
    load: Load
    # Days from its first faulty night to the day that the demo is added. Meters take turns,
    # so that one of them has had a fault in any few days.
    faults_since: int | None = None


@dataclass(frozen=True)
class DemoBuilding:
    fields: NewBuilding
    climate: Climate
    weekly: tuple[DayCategory, ...]
    meters: tuple[DemoMeter, ...]
    ranges: tuple[DateRange, ...] = ()
    has_unlisted_days: bool = False


DEMO_BUILDINGS = {
    "office": DemoBuilding(
        NewBuilding(
            name="Harbour Office",
            timezone="Europe/Madrid",
            country="ES",
            subdivision="CT",
            latitude=41.39,
            longitude=2.17,
            type=BuildingType.OFFICE,
            floor_area_m2=6200,
            currency="EUR",
        ),
        Climate(mean_c=17, yearly_swing_c=8, daily_swing_c=3.5),
        (WORKING, WORKING, WORKING, WORKING, REDUCED, CLOSED, CLOSED),
        (
            DemoMeter(
                NewMeter(name="Main supply", price_per_unit=0.2),
                Load(base=38, while_open=95, per_degree_hot=6, per_degree_cold=3),
                faults_since=2,
            ),
        ),
        has_unlisted_days=True,
    ),
    "school": DemoBuilding(
        NewBuilding(
            name="Northfield School",
            timezone="Europe/London",
            country="GB",
            subdivision="ENG",
            latitude=53.8,
            longitude=-1.55,
            type=BuildingType.EDUCATION,
            floor_area_m2=4100,
            currency="GBP",
        ),
        Climate(mean_c=10, yearly_swing_c=6.5, daily_swing_c=3),
        (WORKING,) * 5 + (CLOSED,) * 2,
        (
            DemoMeter(
                NewMeter(name="Electricity", price_per_unit=0.26),
                Load(base=12, while_open=44, opens=7, closes=16.5, noise=0.04),
                faults_since=6,
            ),
            DemoMeter(
                NewMeter(name="Boiler gas", measures=Measures.GAS, price_per_unit=0.07),
                Load(base=2, while_open=9, opens=5.5, closes=16, per_degree_cold=13, noise=0.06),
            ),
        ),
        (
            DateRange(date(2024, 7, 24), date(2024, 8, 31), CLOSED, "Summer holidays", yearly=True),
            DateRange(date(2024, 12, 23), date(2025, 1, 2), CLOSED, "Winter holidays", yearly=True),
        ),
    ),
    "store": DemoBuilding(
        NewBuilding(
            name="Lakeside Market",
            timezone="America/Chicago",
            country="US",
            subdivision="IL",
            latitude=41.88,
            longitude=-87.63,
            type=BuildingType.RETAIL,
            floor_area_m2=2800,
            currency="USD",
        ),
        Climate(mean_c=11, yearly_swing_c=14, daily_swing_c=4.5),
        (WORKING,) * 6 + (REDUCED,),
        (
            DemoMeter(
                NewMeter(name="Main supply", price_per_unit=0.14),
                Load(base=85, while_open=60, opens=6.5, closes=22, per_degree_hot=4.5),
                faults_since=10,
            ),
        ),
    ),
}
