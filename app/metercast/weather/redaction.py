"""Keeps API keys, which travel in the URL, out of logs and messages."""

import logging
import re

_KEY_IN_URL = re.compile(r"(apikey=)[^&\s\"']+", re.IGNORECASE)
_HIDDEN = "[hidden]"


def redact(text: str, key: str | None = None) -> str:
    return _KEY_IN_URL.sub(rf"\1{_HIDDEN}", text.replace(key, _HIDDEN) if key else text)


def _redact_record(record: logging.LogRecord) -> bool:
    message = record.getMessage()
    if _KEY_IN_URL.search(message):
        record.msg, record.args = redact(message), None
    return True


def hide_keys_in_http_logs() -> None:
    """httpx logs every URL, and httpcore the headers of a redirect."""
    for name in ("httpx", "httpcore.http11"):
        logging.getLogger(name).addFilter(_redact_record)
