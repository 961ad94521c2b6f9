"""The log of a server or worker: text or one JSON object a line, on standard error."""

import json
import logging
import re
from datetime import UTC, datetime
from urllib.parse import unquote, urlsplit

from metercast.settings import Settings

HIDDEN = "***"
# A shorter secret would blot out ordinary words, and show itself by doing so.
_MIN_SECRET_LENGTH = 6
_BUILT_IN = {*logging.makeLogRecord({}).__dict__, "message", "asctime", "color_message"}
_SECRET_PLACES = re.compile(
    "|".join(
        (
            r"(?<=://)[^\s/@]+(?=@)",
            r"(?<=password=)[^\s&]+",
            r"(?<=key=)[^\s&]+",
            r"(?<=token=)[^\s&]+",
            r"(?<=Bearer )\S+",
            # The errors of SQLAlchemy and PostgreSQL quote what a statement tried to store.
            r"(?<=\[parameters: ).*(?=\])",
            r"(?<=DETAIL:  ).*",
        )
    )
)


class TextFormat(logging.Formatter):
    def __init__(self, secrets: list[str]) -> None:
        super().__init__("%(asctime)s %(levelname)s %(name)s: %(message)s")
        self._secrets = [secret for secret in secrets if len(secret) >= _MIN_SECRET_LENGTH]

    def format(self, record: logging.LogRecord) -> str:
        return self.redact(super().format(record))

    def redact(self, text: str) -> str:
        for secret in self._secrets:
            text = text.replace(secret, HIDDEN)
        return _SECRET_PLACES.sub(HIDDEN, text)


class JsonFormat(TextFormat):
    def format(self, record: logging.LogRecord) -> str:
        fields = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "message": record.getMessage(),
            **{name: value for name, value in vars(record).items() if name not in _BUILT_IN},
        }
        if record.exc_info:
            fields["exception"] = self.formatException(record.exc_info)
        return json.dumps(
            {
                name: value if isinstance(value, int | float | None) else self.redact(str(value))
                for name, value in fields.items()
            }
        )


def log_format(settings: Settings) -> logging.Formatter:
    secrets = [settings.weather_api_key.get_secret_value()] if settings.weather_api_key else []
    if settings.database_url:
        password = urlsplit(settings.store_url()).password or ""
        secrets += [password, unquote(password)]
    return (JsonFormat if settings.log_format == "json" else TextFormat)(secrets)


def start_logging(settings: Settings) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(log_format(settings))
    logging.basicConfig(handlers=[handler], force=True)
    logging.captureWarnings(True)
    logging.getLogger("metercast").setLevel(logging.INFO)
    # DBOS prints in a format of its own unless its logger has a handler.
    logging.getLogger("dbos").addHandler(logging.NullHandler())
