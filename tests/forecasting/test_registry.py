import subprocess
import sys

import pytest

from metercast.domain.errors import InvalidInputError
from metercast.forecasting.registry import estimator_class, fit_function, model_card


def test_the_cards_are_read_without_importing_any_models_library():
    script = (
        "import sys; from metercast.forecasting.registry import MODEL_CARDS as cards;"
        "assert all(card.installed and card.title and card.summary for card in cards);"
        "print(*({card.library for card in cards} & set(sys.modules)))"
    )
    ran = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert ran.stdout.split() == []


@pytest.mark.parametrize(("name", "extra"), [("knn", "models"), ("lstm", "lstm")])
def test_a_missing_library_says_what_to_install(monkeypatch, name, extra):
    monkeypatch.setitem(sys.modules, model_card(name).library, None)
    assert not model_card(name).installed
    with pytest.raises(InvalidInputError) as refused:
        estimator_class(name)
    assert str(refused.value).endswith(f'pip install ".[{extra}]"')


@pytest.mark.parametrize(
    ("name", "settings", "message"),
    [
        pytest.param("knn", {"k": 0}, "whole number from 1 to 100", id="too small"),
        pytest.param("knn", {"k": 2.5}, "whole number", id="a fraction"),
        pytest.param("knn", {"k": True}, "whole number", id="a flag"),
        pytest.param("knn", {"k": "3"}, "whole number", id="text"),
        pytest.param("prophet", {"changepoint_prior_scale": float("nan")}, "a number", id="NaN"),
        pytest.param("knn", {"trees": 5}, "no setting 'trees'. Use k", id="another model's"),
        pytest.param("auto", {"k": 5}, "Leave it out", id="a model with none"),
    ],
)
def test_bad_settings_are_refused(name, settings, message):
    with pytest.raises(InvalidInputError, match=message):
        fit_function(name, settings)


def test_defaults_fill_in_for_settings_left_out():
    assert model_card("prophet").resolve_settings({"seasonality_prior_scale": 1}) == {
        "changepoint_prior_scale": 0.05,
        "seasonality_prior_scale": 1.0,
    }
