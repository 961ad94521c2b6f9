"""Users, and clients that are logged in as them."""

import re

import pytest
from pwdlib import PasswordHash
from pwdlib.hashers.argon2 import Argon2Hasher

from metercast.server import create_app
from metercast.services.accounts import credentials
from metercast.services.accounts.tokens import NewToken, create_token
from metercast.services.accounts.users import NewUser, create_user
from tests.support.web import client_of

PASSWORD = "correct horse battery"


@pytest.fixture
def cheap_hashes(monkeypatch):
    """Argon2 still, at a cost that suits a test."""
    cheap = Argon2Hasher(time_cost=1, memory_cost=64, parallelism=1)
    monkeypatch.setattr(credentials, "_argon2", PasswordHash([cheap]))


def add_user(ctx, role="admin", buildings=None, email=None):
    fields = NewUser(
        email=email or f"{role}@example.org",
        password=PASSWORD,
        role=role,
        building_ids=None if buildings is None else [building.id for building in buildings],
    )
    return create_user(ctx, fields=fields)


def bearer(ctx, user, **fields):
    token = create_token(ctx, user_id=user.id, fields=NewToken(name="Test", **fields)).token
    return {"Authorization": f"Bearer {token}"}


def log_in(client, email, password=PASSWORD):
    """Log in as a browser does, and send the page's token with each later request."""
    reply = client.post("/api/v1/login", json={"email": email, "password": password})
    if reply.is_success:
        page = client.get("/account").text
        client.headers["X-CSRF-Token"] = re.search(r'"csrf-token" content="(\w+)"', page)[1]
    return reply


def browser_of(ctx, user, app=None):
    client = client_of(app or create_app(ctx))
    assert log_in(client, user.email).status_code == 204
    return client
