"""The models by name. Each is imported only when it is asked for."""

from pkgutil import resolve_name

from metercast.domain.errors import InvalidInputError
from metercast.forecasting.estimator import Estimator

_ESTIMATORS = {
    "auto": "auto:Auto",
}
MODEL_NAMES = tuple(_ESTIMATORS)


def estimator_class(name: str) -> type[Estimator]:
    if name not in _ESTIMATORS:
        raise InvalidInputError(f"Unknown model {name!r}. Use one of: {', '.join(MODEL_NAMES)}.")
    found: type[Estimator] = resolve_name(f"metercast.forecasting.models.{_ESTIMATORS[name]}")
    return found
