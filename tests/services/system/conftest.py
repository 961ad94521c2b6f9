from tests.support.operating import clock  # noqa: F401
