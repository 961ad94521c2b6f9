"""The models by name. Each is imported only when it is asked for."""

from collections.abc import Callable
from functools import partial
from pkgutil import resolve_name
from typing import Any

from metercast.domain.errors import InvalidInputError
from metercast.forecasting.estimator import Estimator, FitFunction
from metercast.forecasting.model_cards import ModelCard, Paper, Setting, Settings

PICATOSTE = Paper("Álvaro Picatoste", 2017, "Energy Demand Forecasting in Smart Buildings")
AWADA = Paper(
    "Ali Awada",
    2022,
    "Models for optimising power consumption to generation in captive solar projects",
)
WATERLOO = Paper(
    "Henrik Waterloo",
    2021,
    "Predicting Domestic Hot Water Consumption in Buildings in Norway Using Machine Learning",
)
ESCRIVA = Paper(
    "Guillermo Escrivá-Escrivá, Carlos Roldán-Blay and Carlos Álvarez-Bel",
    2014,
    "Electrical consumption forecast using actual data of building end-use decomposition",
)

# The model `random_forest` is the class `RandomForest` in models/random_forest.py, and so on.
MODEL_CARDS = (
    ModelCard(
        "auto",
        "Automatic",
        "Starts from recent days of the same kind, and corrects them for weather and calendar.",
        drivers="effect",
    ),
    ModelCard("last_week", "Last week", "Repeats the same hour of a week before."),
    ModelCard("mean", "Average", "Gives every hour the average of the past readings.", WATERLOO),
    ModelCard(
        "linear",
        "Linear regression",
        "Adds up fixed effects of the hour before, the temperature, weekends and office hours.",
        AWADA,
        "sklearn",
    ),
    ModelCard(
        "knn",
        "Nearest neighbours",
        "Averages the past hours most alike in calendar, temperature and recent use.",
        PICATOSTE,
        "sklearn",
        settings={"k": Setting("Neighbours", 2, (1, 2, 5, 10, 20), (1, 100))},
    ),
    ModelCard(
        "mlp",
        "Neural network",
        "A small network that learns use from the calendar, the temperature and recent use.",
        PICATOSTE,
        "sklearn",
        settings={"hidden_units": Setting("Hidden units", 6, (3, 6, 12, 24), (1, 128))},
    ),
    ModelCard(
        "random_forest",
        "Random forest",
        "Averages many decision trees grown on the calendar, the temperature and recent use.",
        PICATOSTE,
        "sklearn",
        settings={"trees": Setting("Trees", 50, (25, 50, 150, 500), (1, 500))},
    ),
    ModelCard(
        "arima",
        "ARIMA",
        "Carries on the movement of the last few hours, without calendar or weather.",
        AWADA,
        "statsmodels",
        settings={
            "p": Setting("Past hours", None, (1, 2, 3), (0, 8)),
            "q": Setting("Past errors", None, (0, 1, 3), (0, 8)),
        },
    ),
    ModelCard(
        "ets",
        "Exponential smoothing",
        "Follows the latest level and daily shape, without calendar or weather.",
        AWADA,
        "statsmodels",
    ),
    ModelCard(
        "lstm",
        "LSTM network",
        "A network with a memory that reads the last 20 hours to forecast the next.",
        AWADA,
        "torch",
        extra="lstm",
        settings={"hidden_units": Setting("Hidden units", 32, (16, 32, 64), (1, 128))},
    ),
    ModelCard(
        "prophet",
        "Prophet",
        "Adds up a trend, a weekly pattern, a daily pattern and the effect of holidays.",
        WATERLOO,
        "prophet",
        settings={
            "changepoint_prior_scale": Setting(
                "Freedom of the trend", 0.05, (0.001, 0.01, 0.1), (0.0001, 10.0)
            ),
            "seasonality_prior_scale": Setting(
                "Freedom of the patterns", 10.0, (0.1, 1.0, 10.0), (0.001, 100.0)
            ),
        },
    ),
    ModelCard(
        "xgboost",
        "XGBoost",
        "Boosted decision trees that learn use from the date, the hour and any drivers.",
        WATERLOO,
        "xgboost",
        settings={"trees": Setting("Trees", 100, (25, 100, 300, 1000), (1, 1000))},
        drivers="inputs",
    ),
    ModelCard(
        "similar_days",
        "Similar days",
        "Averages the four past days most alike in weather and working pattern, for each end use.",
        ESCRIVA,
        settings={"days_compared": Setting("Days compared", 35, (21, 35, 91, 371), (7, 371))},
        reads_sub_meters=True,
    ),
    ModelCard(
        "solar",
        "Solar generation",
        "For solar panels: follows the sun's position and the sunshine in the weather forecast.",
    ),
)
MODEL_NAMES = tuple(card.name for card in MODEL_CARDS)
SUB_METER_MODELS = tuple(card.name for card in MODEL_CARDS if card.reads_sub_meters)


def model_card(name: str) -> ModelCard:
    """Raises `InvalidInputError` for an unknown name."""
    if name not in MODEL_NAMES:
        raise InvalidInputError(f"Unknown model {name!r}. Use one of: {', '.join(MODEL_NAMES)}.")
    return MODEL_CARDS[MODEL_NAMES.index(name)]


def installed_card(name: str) -> ModelCard:
    """Like `model_card`, but also raises if the model's library is not installed."""
    card = model_card(name)
    if not card.installed:
        raise InvalidInputError(
            f"The model {name} needs a library that is not installed. "
            f"In Metercast's folder, run: {card.install_command}"
        )
    return card


def estimator_class(name: str) -> type[Estimator]:
    class_name = installed_card(name).name.title().replace("_", "")
    found: type[Estimator] = resolve_name(f"metercast.forecasting.models.{name}:{class_name}")
    return found


def fit_function(name: str, settings: Settings | None = None) -> FitFunction:
    """The model's `fit`, bound to its settings. Only a model whose card lists some is given any."""
    chosen = model_card(name).resolve_settings(settings)
    fit: Callable[..., Any] = estimator_class(name).fit
    return partial(fit, settings=chosen) if chosen else fit
