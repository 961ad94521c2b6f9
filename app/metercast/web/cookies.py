"""The session cookie, and the token that proves a write came from our own pages."""

import hmac

from starlette.requests import Request
from starlette.responses import Response

from metercast.services.accounts.login import SESSION_LIMIT
from metercast.web.origin import is_https
from metercast.web.params import context_of

COOKIE = "metercast_session"
CSRF_HEADER = "X-CSRF-Token"


def set_session_cookie(request: Request, response: Response, secret: str) -> None:
    response.set_cookie(
        COOKIE,
        secret,
        max_age=int(SESSION_LIMIT.total_seconds()),
        httponly=True,
        samesite="lax",
        secure=is_https(request, context_of(request).settings.public_url),
    )


def csrf_token(request: Request) -> str:
    secret = request.cookies.get(COOKIE)
    return hmac.new(secret.encode(), b"csrf", "sha256").hexdigest() if secret else ""


def has_csrf_token(request: Request) -> bool:
    given = request.headers.get(CSRF_HEADER, "")
    return hmac.compare_digest(given.encode(), csrf_token(request).encode())
