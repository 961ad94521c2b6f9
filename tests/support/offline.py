"""For tests whose requests nobody has read: they must not make Metercast call anyone."""

import socket

import pytest


@pytest.fixture
def offline(monkeypatch):
    """Refuses every connection that Python would open, and fails the test if there was one."""
    attempts = []

    def refuse(*arguments, **_):
        attempts.append(arguments)
        raise OSError("this test is offline")

    for name in ("connect", "connect_ex", "sendto"):
        monkeypatch.setattr(socket.socket, name, refuse)
    monkeypatch.setattr(socket, "getaddrinfo", refuse)
    yield
    assert attempts == []
