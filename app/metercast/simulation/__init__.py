"""Made-up buildings for the demo. An hour's value never depends on the period asked for."""

from metercast.simulation.faults import FAULT_CYCLE_DAYS, with_faults, with_waste
from metercast.simulation.hotel import (
    Hotel,
    simulate_guests,
    simulate_hot_water,
    simulate_hot_water_heat,
    simulate_hotel_use,
)
from metercast.simulation.loads import Load, simulate_main, simulate_use
from metercast.simulation.weather import Climate, simulate_pv, simulate_weather

__all__ = [
    "FAULT_CYCLE_DAYS",
    "Climate",
    "Hotel",
    "Load",
    "simulate_guests",
    "simulate_hot_water",
    "simulate_hot_water_heat",
    "simulate_hotel_use",
    "simulate_main",
    "simulate_pv",
    "simulate_use",
    "simulate_weather",
    "with_faults",
    "with_waste",
]
