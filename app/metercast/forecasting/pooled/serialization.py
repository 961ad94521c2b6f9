"""A pool as JSON text. Loading it never runs code."""

from dataclasses import asdict

import numpy as np

from metercast.forecasting.pipeline.serialization import (
    ModelFormatError,
    verify_and_parse,
    with_checksum,
)
from metercast.forecasting.pooled.pool import Pool
from metercast.forecasting.pooled.shape import LoadShape
from metercast.forecasting.pooled.sizing import Sizing

# Raise it whenever a stored number changes its meaning: older pools are then retrained.
POOL_FORMAT_VERSION = 1


def dump_pool(pool: Pool) -> str:
    """The pool as JSON text with a checksum, for `load_pool`. It is under 10 kB."""
    content = {
        "members": pool.members,
        "shape": {name: v.tolist() for name, v in asdict(pool.shape).items() if v is not None},
        "sizing": pool.sizing and asdict(pool.sizing),
    }
    return with_checksum("pool", content, POOL_FORMAT_VERSION)


def load_pool(text: str) -> Pool:
    """The pool that `dump_pool` wrote.

    Raises `ModelFormatError` if the text is damaged or comes from another version.
    """
    try:
        content = verify_and_parse("pool", text, POOL_FORMAT_VERSION)
        coefficients = {name: np.array(v, float) for name, v in content["shape"].items()}
        shape = LoadShape(coefficients["by_season"], coefficients.get("with_weather"))
        if sizing := content["sizing"]:
            intervals = {name: tuple(sizing[name]) for name in ("hourly", "daily")}
            sizing = Sizing(**sizing | intervals)
        return Pool(content["members"], shape, sizing)
    except Exception as error:
        raise ModelFormatError(
            "The stored model of similar buildings is damaged or comes from another version. "
            "Train it again."
        ) from error
