"""The simulated buildings of the demo."""

from dataclasses import dataclass
from datetime import date

from metercast.domain.calendar import DateRange, DayCategory
from metercast.domain.end_uses import EndUse
from metercast.domain.meter_kinds import Measures, Role
from metercast.domain.units import Unit
from metercast.services.buildings.buildings import BuildingType, NewBuilding
from metercast.services.buildings.meters import NewMeter
from metercast.simulation import Climate, Hotel, Load

WORKING, REDUCED, CLOSED = DayCategory


@dataclass(frozen=True)
class DemoMeter:
    """Panels and hot water need no `load`. A meter with sub-meters adds it to theirs."""

    fields: NewMeter
    load: Load | None = None
    # Days from its first faulty night to the day that the demo is added. Meters take turns,
    # so that one of them has had a fault in any few days.
    faults_since: int | None = None
    sub_meters: tuple["DemoMeter", ...] = ()


@dataclass(frozen=True)
class DemoBuilding:
    fields: NewBuilding
    climate: Climate
    weekly: tuple[DayCategory, ...]
    meters: tuple[DemoMeter, ...]
    ranges: tuple[DateRange, ...] = ()
    has_unlisted_days: bool = False
    hotel: Hotel | None = None


def _end_use(name: str, end_use: EndUse) -> NewMeter:
    return NewMeter(name=name, role=Role.SUB_METER, end_use=end_use)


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
                Load(base=9, while_open=8),
                sub_meters=(
                    DemoMeter(
                        _end_use("Lighting", EndUse.INDOOR_LIGHTING),
                        Load(base=4, while_open=42, while_dim=8),
                        faults_since=2,
                    ),
                    DemoMeter(
                        _end_use("Sockets and servers", EndUse.APPLIANCES),
                        Load(base=21, while_open=30),
                    ),
                    DemoMeter(
                        _end_use("Heat pumps", EndUse.HEAT_PUMPS),
                        Load(base=4, while_open=10, per_degree_hot=6, per_degree_cold=3),
                    ),
                ),
            ),
            DemoMeter(
                NewMeter(name="Solar roof", role=Role.GENERATION, peak_kw=420, price_per_unit=0.05)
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
    "hotel": DemoBuilding(
        NewBuilding(
            name="Fjord Hotel",
            timezone="Europe/Oslo",
            latitude=60.39,
            longitude=5.32,
            type=BuildingType.HOTEL,
            floor_area_m2=5400,
            units=120,
            currency="NOK",
        ),
        Climate(mean_c=8, yearly_swing_c=7, daily_swing_c=2.5),
        (WORKING,) * 7,
        (
            DemoMeter(
                NewMeter(name="Electricity", price_per_unit=1.4),
                Load(base=34, while_open=18, opens=6, closes=23, per_degree_cold=1.5),
            ),
            DemoMeter(
                NewMeter(
                    name="Hot water", measures=Measures.HOT_WATER, unit=Unit.M3, price_per_unit=95
                )
            ),
        ),
        hotel=Hotel(beds=220, seed=5),
    ),
}
