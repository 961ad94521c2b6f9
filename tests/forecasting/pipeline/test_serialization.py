import json

import pandas as pd
import pytest

from metercast.forecasting import ModelFormatError, dump_model, load_model, train
from tests.forecasting.building import (
    HOUR,
    START,
    office,
    office_model,
    with_readings,
)


@pytest.mark.parametrize("hours", [1, 72, 500, 4000], ids=["average", "profile", "ridge", "trees"])
def test_a_loaded_model_is_the_same(hours):
    inputs = with_readings(office().readings[START - hours * HOUR :])
    model = train(inputs, before=START)
    loaded = load_model(dump_model(model))
    assert loaded.info == model.info
    assert dump_model(loaded) == dump_model(load_model(dump_model(loaded)))
    made, again = (m.forecast(inputs, start=START + 5 * HOUR, hours=72) for m in (model, loaded))
    pd.testing.assert_frame_equal(again.points, made.points, check_exact=True)


@pytest.mark.parametrize(
    "damage",
    [
        lambda text: "",
        lambda text: "[]",
        lambda text: "[" * 100_000,
        lambda text: text[:-50],
        lambda text: text.replace("left_child", "left", 1),
        lambda text: json.dumps(json.loads(text) | {"format": 999}),
    ],
    ids=["empty", "other JSON", "deep", "cut short", "damaged trees", "other version"],
)
def test_what_cannot_be_loaded_asks_for_training(damage):
    with pytest.raises(ModelFormatError, match="Train it again"):
        load_model(damage(dump_model(office_model())))
