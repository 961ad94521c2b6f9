"""The Python names that scripts may rely on. `docs/reference/python-api.md` lists the same."""

import ast
import inspect
from importlib import import_module

# All that these list in `__all__`.
PACKAGES = """
    detection evaluation.experiments forecasting forecasting.outlook forecasting.pooled
    forecasting.similar forecasting.solar parsing simulation weather
"""
# All that these define without a leading underscore.
MODULES = """
    domain.calendar domain.drivers domain.end_uses domain.errors domain.hot_water domain.hours
    domain.site domain.spreadsheet domain.units domain.weather domain.wording
    evaluation.backtest evaluation.metrics
"""
SINGLE_NAMES = "evaluation.analysis.analyse server.create_app server.open_context settings.Settings"


def public_names():
    """Each object, by its full dotted name."""
    names = [tuple(name.rsplit(".", 1)) for name in SINGLE_NAMES.split()]
    names += [(path, name) for path in PACKAGES.split() for name in _module(path).__all__]
    names += [(path, name) for path in MODULES.split() for name in _defined_in(_module(path))]
    # An earlier release, while it is being recorded, lacks the names that came after it.
    present = [(path, name) for path, name in names if hasattr(_module(path), name)]
    return {f"metercast.{path}.{name}": getattr(_module(path), name) for path, name in present}


def _module(path):
    return import_module(f"metercast.{path}")


def _defined_in(module):
    names = []
    for statement in ast.parse(inspect.getsource(module)).body:
        match statement:
            case (
                ast.FunctionDef(name=name)
                | ast.ClassDef(name=name)
                | ast.Assign(targets=[ast.Name(id=name)])
                | ast.AnnAssign(target=ast.Name(id=name))
            ):
                names.append(name)
    return [name for name in names if not name.startswith("_")]
