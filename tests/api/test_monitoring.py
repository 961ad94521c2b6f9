import pytest

from metercast.server import create_app
from tests.support.accounts import add_user
from tests.support.databases import on_sqlite
from tests.support.web import client_of

pytestmark = on_sqlite


@pytest.mark.parametrize("path", ["/healthz", "/readyz"])
def test_a_monitor_may_probe_with_head(ctx, cheap_hashes, path):
    add_user(ctx)
    stranger = client_of(create_app(ctx))
    head, get = stranger.head(path), stranger.get(path)
    assert (head.status_code, head.content) == (200, b"")
    assert head.headers == get.headers
