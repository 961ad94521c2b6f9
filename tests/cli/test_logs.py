import logging
import sys

import pytest
from sqlalchemy import text
from sqlalchemy.exc import DBAPIError

from metercast.cli.logs import log_format
from metercast.settings import Settings


@pytest.mark.parametrize("style", ["text", "json"])
def test_a_log_holds_no_secret(ctx, style):
    settings = Settings(
        log_format=style,
        database_url="postgresql://user:secret%2Fone@localhost/metercast",
        weather_api_key="secret-two",
    )
    insert = text("INSERT INTO preferences VALUES (:name, '1'), (:name, '1')")
    values = {"name": "secret-three"}
    try:
        with ctx.write() as session:
            session.execute(insert, values)
    except DBAPIError:
        fault = sys.exc_info()
    message = "secret/one secret-two smtp://me:secret-four@host /?apikey=secret-five&kept=1"
    line = log_format(settings).format(logging.makeLogRecord({"msg": message, "exc_info": fault}))
    assert "secret-" not in line
    assert "secret/" not in line
    assert "kept=1" in line
    assert "IntegrityError" in line
