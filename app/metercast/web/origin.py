"""Where a request comes from."""

from ipaddress import IPv4Address, IPv6Address, ip_address
from urllib.parse import urlsplit

from starlette.requests import Request

LOCAL_NAMES = ("localhost", "127.0.0.1", "::1")
_PROXY_HEADERS = ("forwarded", "via", "x-real-ip", "cf-connecting-ip", "true-client-ip")


def host_name(request: Request) -> str | None:
    host = request.headers.get("host", "")
    try:
        return urlsplit(f"//{host}").hostname if "@" not in host and "/" not in host else None
    except ValueError:
        return None


def is_local(request: Request, public_url: str | None) -> bool:
    """Whether it was made on this computer, and not just passed on by a proxy that runs here."""
    peer = _peer(request)
    is_proxied = (
        any(name in _PROXY_HEADERS or name.startswith("x-forwarded-") for name in request.headers)
        # What nginx speaks by default, when it has not been told to add a header.
        or request.scope["http_version"] == "1.0"
        or public_url is not None
    )
    # A hostile page can point its own name at this computer; the Host header gives that away.
    return bool(peer and peer.is_loopback and host_name(request) in LOCAL_NAMES and not is_proxied)


def is_foreign_host(request: Request, public_url: str | None) -> bool:
    name = host_name(request)
    known = (*LOCAL_NAMES, urlsplit(public_url or "").hostname)
    return name is None or (name not in known and _address(name) is None)


def is_cross_site(request: Request) -> bool:
    """Browsers say where a request comes from. Scripts send neither header."""
    headers = request.headers
    if "sec-fetch-site" in headers:
        return headers["sec-fetch-site"] not in ("same-origin", "none")
    return "origin" in headers and headers["origin"].partition("://")[2] != headers.get("host")


def is_https(request: Request, public_url: str | None) -> bool:
    public = urlsplit(public_url or "")
    return (
        request.scope["scheme"] == "https"
        or request.headers.get("x-forwarded-proto", "").startswith("https")
        or (public.scheme == "https" and public.hostname == host_name(request))
    )


def client_address(request: Request) -> str:
    """A proxy on a private network is believed about the last hop, which is the one that it saw."""
    peer = _peer(request)
    last_hop = ",".join(request.headers.getlist("x-forwarded-for")).rpartition(",")[2]
    forwarded = _address(last_hop.strip()) if peer and peer.is_private else None
    return str(forwarded or peer or "unknown")


def _peer(request: Request) -> IPv4Address | IPv6Address | None:
    return _address(request.client.host) if request.client else None


def _address(text: str) -> IPv4Address | IPv6Address | None:
    try:
        address = ip_address(text.partition("%")[0])
    except ValueError:
        return None
    return getattr(address, "ipv4_mapped", None) or address
