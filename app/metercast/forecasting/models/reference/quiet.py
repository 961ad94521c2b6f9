"""Keep the libraries to one thread, and their remarks off the user's terminal."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from threading import RLock

from threadpoolctl import ThreadpoolController

# The warning filters are the whole process's, so two threads must not swap them at once.
_FILTERS = RLock()


@contextmanager
def without_warnings() -> Iterator[None]:
    """For optimisers that stop early, which the trials account for, and for deprecations."""
    with _FILTERS, warnings.catch_warnings(action="ignore"):
        yield


def keep_to_one_thread(model: str) -> None:
    """OpenMP's limit is each calling thread's own, so it is set on every call."""
    _pools_loaded_with(model).limit(limits=1)


@cache
def _pools_loaded_with(model: str) -> ThreadpoolController:
    return ThreadpoolController()
