"""Meter faults as they unfold: each is raised at the first hour that makes it certain.

What a meter has often done in the last weeks (zero at night, coarse steps, a daily burst) is
never a fault.

The forecaster has rules of its own, in `forecasting.data.fault_mask`, for another purpose. They
judge a run in hindsight by its whole length, without calendar or weather, and a wrong verdict
costs a few training hours. These alert people, so a verdict must come early and never be revoked.
"""

from metercast.detection.faults.finder import MeterFaults, find_faults

__all__ = ["MeterFaults", "find_faults"]
