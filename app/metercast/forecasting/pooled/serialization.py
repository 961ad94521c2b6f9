"""A pool as JSON text. Loading it never runs code."""

from dataclasses import asdict

import numpy as np

from metercast.forecasting.pipeline.serialization import (
    ModelFormatError,
    verify_and_parse,
    with_checksum,
)
from metercast.forecasting.pooled.pool import Pool, Sizing
from metercast.forecasting.pooled.shape import Shape

# Raise it whenever a stored number changes its meaning: older pools are then retrained.
FORMAT = 1


def dump_pool(pool: Pool) -> str:
    content = {
        "members": pool.members,
        "shape": {name: v.tolist() for name, v in asdict(pool.shape).items() if v is not None},
        "sizing": pool.sizing and asdict(pool.sizing),
    }
    return with_checksum("pool", content, FORMAT)


def load_pool(text: str) -> Pool:
    try:
        content = verify_and_parse("pool", text, FORMAT)
        tables = {name: np.array(v, float) for name, v in content["shape"].items()}
        sizing = content["sizing"]
        return Pool(
            content["members"],
            Shape(tables["by_season"], tables.get("with_weather")),
            sizing and Sizing(**sizing | {n: tuple(sizing[n]) for n in ("hourly", "daily")}),
        )
    except Exception as error:
        raise ModelFormatError(
            "The stored model of similar buildings is damaged or comes from another version. "
            "Train it again."
        ) from error
