"""Forecasts for a meter with few readings or none, from what similar buildings use."""

from metercast.forecasting.pooled.blending import OWN_MODEL_AFTER_DAYS
from metercast.forecasting.pooled.pool import MIN_MEMBERS, Pool
from metercast.forecasting.pooled.serialization import dump_pool, load_pool
from metercast.forecasting.pooled.training import MIN_MEMBER_DAYS, Member, train_pool

# The names under which scripts know these two limits.
FEWEST_MEMBERS = MIN_MEMBERS
FEWEST_MEMBER_DAYS = MIN_MEMBER_DAYS

__all__ = [
    "FEWEST_MEMBERS",
    "FEWEST_MEMBER_DAYS",
    "OWN_MODEL_AFTER_DAYS",
    "Member",
    "Pool",
    "dump_pool",
    "load_pool",
    "train_pool",
]
