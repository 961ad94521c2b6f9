"""Hashes of passwords and of random secrets."""

import hashlib
import secrets
import threading
from functools import cache
from typing import Annotated
from unicodedata import normalize

from pwdlib import PasswordHash
from pydantic import Field

MIN_PASSWORD_LENGTH = 10
MAX_PASSWORD_LENGTH = 500

Password = Annotated[str, Field(min_length=MIN_PASSWORD_LENGTH, max_length=MAX_PASSWORD_LENGTH)]
PasswordAttempt = Annotated[str, Field(max_length=MAX_PASSWORD_LENGTH)]

_argon2 = PasswordHash.recommended()
# Each hash takes 64 MB, so a burst of logins must queue.
_hashing = threading.BoundedSemaphore(2)


def hash_password(password: str) -> str:
    with _hashing:
        return _argon2.hash(normalize("NFKC", password))


def password_matches(password: str, stored: str | None) -> bool:
    """It takes as long without a stored hash, so that the time does not tell who has an account."""
    against = stored or _decoy_hash()
    with _hashing:
        return _argon2.verify(normalize("NFKC", password), against) and stored is not None


def new_secret(prefix: str = "") -> str:
    return prefix + secrets.token_urlsafe(32)


def digest(secret: str) -> str:
    """A fast hash is enough for what is random and long."""
    return hashlib.sha256(secret.encode()).hexdigest()


@cache
def _decoy_hash() -> str:
    return hash_password(new_secret())
