from datetime import UTC, datetime

import pytest

from tests.support.clock import SettableClock


@pytest.fixture
def clock():
    """The processes that these tests start go by the real time."""
    return SettableClock(datetime.now(UTC).replace(microsecond=0))
