"""The tables, a module for each feature. Import a row from its feature's module.

Alembic owns the schema: a change here needs a revision in `migrations/`.
"""

from importlib import import_module
from pkgutil import iter_modules

# Every module here adds its tables to `Base.metadata`.
for _module in iter_modules(__path__):
    import_module(f"{__name__}.{_module.name}")
