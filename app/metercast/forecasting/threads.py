"""Forecasts run side by side, so each keeps to one thread."""

from functools import cache

from threadpoolctl import threadpool_limits


@cache
def use_one_thread() -> None:
    """The limit is the whole process's, so lifting it after one job would race with the others."""
    threadpool_limits(1, user_api="blas")
