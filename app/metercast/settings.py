"""Settings that come from `METERCAST_*` environment variables."""

from pathlib import Path
from typing import Literal

from platformdirs import user_data_path
from pydantic import Field, SecretStr, ValidationError, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

from metercast.domain.errors import InvalidInputError

_POSTGRES_SCHEMES = ("postgres", "postgresql", "postgresql+psycopg")


class Settings(BaseSettings):
    """An installation's settings. A field that is not given comes from its variable, if set."""

    model_config = SettingsConfigDict(env_prefix="METERCAST_", env_ignore_empty=True)

    data_dir: Path = Field(default_factory=lambda: user_data_path("metercast", appauthor=False))
    database_url: SecretStr | None = None
    watch_dir: Path | None = None
    # Each of these, where it is set, overrides the Settings page.
    weather_provider: str | None = None
    weather_api_key: SecretStr | None = None
    weather_contact: str | None = None
    weather_url: str | None = None
    # The address at which people open Metercast, where that is not localhost.
    public_url: str | None = None
    log_format: Literal["text", "json"] = "text"

    @field_validator("data_dir")
    @classmethod
    def _absolute(cls, folder: Path) -> Path:
        return folder.expanduser().resolve()

    @field_validator("database_url")
    @classmethod
    def _through_psycopg(cls, url: SecretStr | None) -> SecretStr | None:
        if url is None:
            return None
        scheme, _, rest = url.get_secret_value().partition("://")
        if scheme not in _POSTGRES_SCHEMES:
            raise ValueError("give a URL such as postgresql://user:password@host/metercast")
        return SecretStr(f"postgresql+psycopg://{rest}")

    def store_url(self) -> str:
        """The SQLAlchemy URL of the database, with its password."""
        return self._url("metercast.sqlite")

    def jobs_url(self) -> str:
        """DBOS polls its tables, so on SQLite it has a file of its own."""
        return self._url("jobs.sqlite")

    def _url(self, sqlite_file: str) -> str:
        if self.database_url:
            return self.database_url.get_secret_value()
        return f"sqlite:///{self.data_dir / sqlite_file}"


def load_settings() -> Settings:
    try:
        return Settings()
    except ValidationError as error:
        faults = (
            f"METERCAST_{fault['loc'][0]}: ".upper() + fault["msg"].removeprefix("Value error, ")
            for fault in error.errors()
        )
        raise InvalidInputError("; ".join(faults) + ".") from None
