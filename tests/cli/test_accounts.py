import pytest
from typer.testing import CliRunner

from metercast.cli.main import app
from metercast.domain.errors import InvalidInputError
from tests.support.accounts import PASSWORD, log_in
from tests.support.databases import on_sqlite
from tests.support.store import add_building

pytestmark = [on_sqlite, pytest.mark.usefixtures("cheap_hashes")]


@pytest.fixture
def run(settings):
    def invoke(*arguments, password=PASSWORD):
        env = {"METERCAST_DATA_DIR": str(settings.data_dir)}
        return (
            CliRunner()
            .invoke(app, arguments, input=f"{password}\n", env=env, catch_exceptions=False)
            .stdout
        )

    return invoke


def test_accounts_and_tokens_by_command(run, client, ctx):
    add_building(ctx)
    assert client.get("/api/v1/buildings").status_code == 200
    run("users", "add", "ops@example.org")
    run("users", "add", "guest@example.org", "--building", "1")
    assert run("users", "list").splitlines() == [
        "guest@example.org\tviewer\tbuildings [1]",
        "ops@example.org\tadmin\tall buildings",
    ]
    assert client.get("/api/v1/buildings").status_code == 401
    token = run("tokens", "add", "ops@example.org").strip()
    changes = client.get("/api/v1/changes", headers={"Authorization": f"Bearer {token}"}).json()
    assert {change["who"] for change in changes["items"]} == {"Command line"}
    run("users", "reset-password", "OPS@example.org", password="a forgotten one no more")
    assert log_in(client, "ops@example.org", "a forgotten one no more").status_code == 204


def test_a_short_password_is_refused_without_being_shown(run):
    with pytest.raises(InvalidInputError, match="at least 10") as caught:
        run("users", "add", "ops@example.org", password="hunter2")
    assert "hunter2" not in str(caught.value)
