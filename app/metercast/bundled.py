"""Where `frontend/` and `migrations/` are: beside `app/` in a checkout, or inside the wheel."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
_ROOT = _PACKAGE / "_bundled" if (_PACKAGE / "_bundled").is_dir() else _PACKAGE.parents[1]

FRONTEND = _ROOT / "frontend"
MIGRATIONS = _ROOT / "migrations"
