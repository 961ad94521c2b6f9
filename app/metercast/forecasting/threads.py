"""Forecasts run side by side, so each keeps to one thread."""

from functools import cache

from threadpoolctl import threadpool_limits


@cache
def use_one_thread() -> None:
    """Limit BLAS for the whole process, for good: lifting it would race with the other jobs."""
    threadpool_limits(1, user_api="blas")
