"""Finds out who is asking, and turns strangers away before their request's body is read."""

from starlette.exceptions import HTTPException
from starlette.requests import Request

from metercast.domain.errors import ForbiddenError, NotSignedInError
from metercast.services.accounts import login
from metercast.services.core.actors import THIS_COMPUTER, Actor
from metercast.services.core.context import Context
from metercast.web import cookies, origin

READING_METHODS = ("GET", "HEAD", "OPTIONS")

_PROBES = ("/healthz", "/readyz")
_SETTING_UP = ("/setup", "/api/v1/setup")
_LOGGING_IN = ("/login", "/api/v1/login")


def identify(ctx: Context, request: Request) -> Actor | None:
    """The actor, or None for a stranger at a door that is open to all. Raises for anyone else."""
    path, is_write = request.scope["path"], request.method not in READING_METHODS
    if is_write and origin.is_cross_site(request):
        raise ForbiddenError("Another site tried to change data here. Use Metercast's own pages.")
    if path.startswith("/static/"):
        return None
    if not _accounts_exist(ctx, request):
        return _before_any_account(ctx, request)
    if path in _PROBES:
        return None
    actor = _by_credentials(ctx, request)
    if path in (*_SETTING_UP, *_LOGGING_IN):
        return None if is_write else actor
    if actor is None:
        raise NotSignedInError(
            "Log in, or send an API token as `Authorization: Bearer TOKEN`. "
            "If you did, the session has ended or the token was revoked."
        )
    if is_write and actor.session_id and not cookies.has_csrf_token(request):
        raise ForbiddenError("This page is from an earlier login. Reload it, and try again.")
    return actor


def _accounts_exist(ctx: Context, request: Request) -> bool:
    """The last admin cannot be deleted, so once this is true it need not be asked again."""
    state = request.app.state
    if not getattr(state, "accounts_exist", False):
        # A probe must get its own answer when the database is away, and shows no data anyway.
        if request.scope["path"] in _PROBES and not origin.is_foreign_host(request, None):
            return False
        if not login.accounts_exist(ctx):
            return False
        state.accounts_exist = True
    return True


def _before_any_account(ctx: Context, request: Request) -> Actor | None:
    path, public_url = request.scope["path"], ctx.settings.public_url
    if origin.is_local(request, public_url):
        return THIS_COMPUTER
    if path in _SETTING_UP:
        return None
    # For the error page, which then offers the set-up.
    request.state.needs_setup = True
    remedy = "Create the first account at /setup, with the code from the server's log."
    if origin.is_foreign_host(request, public_url):
        raise HTTPException(
            400, f"Until it has an account, this server is only localhost. {remedy}"
        )
    if path not in _PROBES:
        raise ForbiddenError(
            f"Until it has an account, Metercast serves only its computer. {remedy}"
        )
    return None


def _by_credentials(ctx: Context, request: Request) -> Actor | None:
    scheme, _, token = request.headers.get("authorization", "").partition(" ")
    if scheme.lower() == "bearer":
        return login.actor_of_token(ctx, token.strip())
    secret = request.cookies.get(cookies.COOKIE)
    return login.actor_of_session(ctx, secret) if secret else None
