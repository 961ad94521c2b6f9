"""A model as JSON text. Loading it never runs code."""

import json
from dataclasses import asdict
from hashlib import sha256
from typing import Any

import numpy as np
import pandas as pd

from metercast.domain.errors import MetercastError
from metercast.forecasting.drivers.effects import DriverEffects
from metercast.forecasting.pipeline.model import Driven, Model
from metercast.forecasting.postprocess.intraday import Intraday
from metercast.forecasting.postprocess.prediction_intervals import Bands
from metercast.forecasting.registry import estimator_class
from metercast.forecasting.results import ModelInfo

# Raise it whenever a stored number changes its meaning: older models are then retrained.
FORMAT_VERSION = 4
_TIMESTAMP_FIELDS = ("first_reading", "last_reading")
_TUPLE_FIELDS = ("drivers", "drivers_kept")


class ModelFormatError(MetercastError):
    """A stored model is damaged, or comes from another version."""


def dump_model(model: Model) -> str:
    """The model as JSON text, with a format version and a checksum, for `load_model`."""
    return with_checksum("model", _to_json(model), FORMAT_VERSION)


def load_model(text: str) -> Model:
    """The model whose text `dump_model` gave. The text must be unchanged, spacing included.

    Raises:
        ModelFormatError: If the text is damaged, has another format version, or is of a model whose
            library is not installed.
    """
    try:
        return _from_json(verify_and_parse("model", text, FORMAT_VERSION))
    except Exception as error:
        raise ModelFormatError(
            "The stored model is damaged or comes from another version. Train it again."
        ) from error


def _to_json(model: Model) -> dict[str, Any]:
    info = asdict(model.info)
    content = {
        "info": info | {name: info[name].isoformat() for name in _TIMESTAMP_FIELDS},
        "estimator": model.estimator.to_json(),
        "bands": {name: v.tolist() for name, v in asdict(model.bands).items()},
        "intraday": model.intraday.covariance.tolist(),
    }
    if driven := model.driven:
        content |= {"drivers": driven.effects.to_json(), "without": _to_json(driven.without)}
    return content


def _from_json(content: dict[str, Any]) -> Model:
    fields = content["info"]
    timestamps = {name: pd.Timestamp(fields[name]).tz_convert("UTC") for name in _TIMESTAMP_FIELDS}
    tuples = {name: tuple(fields.get(name, ())) for name in _TUPLE_FIELDS}
    info = ModelInfo(**fields | timestamps | tuples)
    driven = None
    if "drivers" in content:
        driven = Driven(DriverEffects.from_json(content["drivers"]), _from_json(content["without"]))
    return Model(
        info,
        estimator_class(info.name).from_json(content["estimator"]),
        Bands(**{name: np.array(v, float) for name, v in content["bands"].items()}),
        Intraday(np.array(content["intraday"], float)),
        driven,
    )


def with_checksum(key: str, content: dict[str, Any], version: int) -> str:
    """A JSON object with the version, a checksum, and `content` under `key`."""
    return _envelope(key, json.dumps(content), version)


def verify_and_parse(key: str, text: str, version: int) -> Any:
    """The content that `with_checksum` stored. Raises `ValueError` if the text is any other.

    LightGBM can crash the process on damaged text, so it must never see any.
    """
    body = text.partition(f'"{key}": ')[2][:-1]
    if text != _envelope(key, body, version):
        raise ValueError("wrong format or checksum")
    return json.loads(body)


def _envelope(key: str, body: str, version: int) -> str:
    """The checksum is of the text as stored: writing the numbers out again would double a load."""
    checksum = sha256(body.encode()).hexdigest()
    return f'{{"format": {version}, "checksum": "{checksum}", "{key}": {body}}}'
