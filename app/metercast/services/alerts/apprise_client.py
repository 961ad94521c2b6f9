"""Sends a message through Apprise. Its URL is a secret, so no error or log line repeats it."""

import logging
import re
from dataclasses import dataclass

from apprise import Apprise, AppriseAsset, NotifyBase
from apprise.logger import quiet_logs
from apprise.plugins import url_to_dict

from metercast.domain.errors import InvalidInputError

TIMEOUT_SECONDS = 30

# Apprise also knows desktops, system logs, printers and USB devices, and it learns more with each
# release. So only these are taken, each of which hands the message to another server.
_VERBATIM = {
    "Email": "mailto mailtos o365 azure sendgrid mailgun ses smtp2go",
    "Webhook": "json jsons form forms xml xmls",
    "SMS": "twilio",
    "ntfy": "ntfy ntfys",
    "Gotify": "gotify gotifys",
    "Pushover": "pover",
    "PagerDuty": "pagerduty",
    "Opsgenie": "opsgenie",
}
_WITH_MARKUP = {
    "Teams": "workflow workflows",
    "Slack": "slack",
    "Google Chat": "gchat",
    "Mattermost": "mmost mmosts",
    "Discord": "discord",
    "Telegram": "tgram telegram",
    "Signal": "signal signals",
    "Matrix": "matrix matrixs",
    "Rocket.Chat": "rocket rockets",
    "Zulip": "zulip",
    "Webex": "wxteams webex",
    "Apprise API": "apprise apprises",
}
_SERVICES = {
    scheme: service
    for service, schemes in (_VERBATIM | _WITH_MARKUP).items()
    for scheme in schemes.split()
}
# These name files on the server, hide a failure, or make the text markup.
_REFUSED_OPTIONS = ("template", "pgp", "wkd", "keyfile", "optional", "retry", "wait", "format")
_LOOK_ALIKES = str.maketrans("<>[]*_`~@", "‹›［］∗＿ˋ∼＠")
_LINK = re.compile(r"https?://\S+")

# Its warnings name hosts and tokens.
logging.getLogger("apprise").propagate = False


@dataclass(frozen=True)
class Message:
    title: str
    body: str


def service_of(url: str) -> str:
    """The name of the service that a URL sends to, if the URL can be used."""
    return _load_plugin(url)[0]


def send(url: str, message: Message) -> str | None:
    """Why the message was not delivered, or None if it was."""
    try:
        service, plugin = _load_plugin(url)
    except InvalidInputError as error:
        return str(error)
    # A mail program would decode "=?...?=" in a subject.
    title, body = " ".join(message.title.split()).replace("=?", "= ?"), message.body
    if service in _WITH_MARKUP:
        title, body = _without_markup(title), "\n".join(map(_without_markup, body.split("\n")))
    result = Apprise(plugin).notify(body, title, body_format="text", timeout=TIMEOUT_SECONDS)
    with result:
        if result:
            return None
        logged = " ".join(entry.message for entry in result.logs())
        if status := re.search(r"error=([1-5]\d\d)\b", logged):
            return f"The server answered with HTTP {status[1]}. Check the address and its token."
        if result.timeout_count:
            return f"The server did not answer in {TIMEOUT_SECONDS} seconds. Check that it is up."
    return (
        "The server could not be reached, or refused the message. "
        "Check the host, port, user name, password and recipients."
    )


def _without_markup(line: str) -> str:
    """Our own links have a line to themselves."""
    return line if _LINK.fullmatch(line) else line.translate(_LOOK_ALIKES)


@quiet_logs()
def _load_plugin(url: str) -> tuple[str, NotifyBase]:
    scheme = url.partition("://")[0].lower()
    is_web = scheme in ("http", "https")
    if not is_web and scheme not in _SERVICES:
        raise InvalidInputError(
            "Alerts cannot go to this kind of address. Paste a Teams or Slack webhook's address, "
            "or an Apprise URL such as mailtos://… or jsons://…, for one of: "
            f"{', '.join(_VERBATIM | _WITH_MARKUP)}."
        )
    try:
        parts = url_to_dict(url) or {}  # type: ignore[no-untyped-call]
    except ValueError:
        parts = {}
    service = _SERVICES.get(parts.get("schema", ""))
    if is_web and service is None:
        raise InvalidInputError(
            "This is not a Teams, Slack or other known webhook's address. For a webhook of your "
            "own, write jsons:// in place of https://, or json:// in place of http://."
        )
    for option in _REFUSED_OPTIONS:
        if any(key.lower().startswith(option) for key in parts.get("qsd", {})):
            raise InvalidInputError(f"The option “{option}” is not supported. Take it out.")
    asset = AppriseAsset(
        app_id="Metercast", app_desc="Metercast", app_url="", image_url_mask="", image_url_logo=""
    )
    plugin = Apprise.instantiate(parts, asset) if service else None
    if service is None or plugin is None:
        raise InvalidInputError(
            "This address is incomplete or mistyped. Compare it with the examples, and write "
            "@ : / ? # in a password as %40 %3A %2F %3F %23."
        )
    return service, plugin
