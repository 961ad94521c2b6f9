"""Keep the libraries to one thread, and their warnings off the user's terminal."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from threading import RLock

from threadpoolctl import ThreadpoolController

# The warning filters are the whole process's, so two threads must not swap them at once.
_WARNING_FILTERS_LOCK = RLock()


@contextmanager
def without_warnings() -> Iterator[None]:
    """For optimisers that stop early, which cross-validation accounts for, and for deprecations."""
    with _WARNING_FILTERS_LOCK, warnings.catch_warnings(action="ignore"):
        yield


def limit_library_threads(model_name: str) -> None:
    """Unlike `threads.use_one_thread`, which limits BLAS once, this must be called for each job.

    The models' libraries use OpenMP, whose limit is each calling thread's own.
    """
    _thread_pools(model_name).limit(limits=1)


@cache
def _thread_pools(model_name: str) -> ThreadpoolController:
    """A controller sees only the libraries loaded so far, so each model gets one of its own."""
    return ThreadpoolController()
