"""The `metercast` command."""

import io
import shlex
import sys

import typer

from metercast.cli.accounts import tokens_app, users_app
from metercast.cli.anomalies import anomalies
from metercast.cli.audit import audit
from metercast.cli.backups import backup, restore
from metercast.cli.compare import compare
from metercast.cli.forecast import backtest, forecast
from metercast.cli.new_building import new_building
from metercast.cli.read import read
from metercast.cli.serve import serve
from metercast.cli.solar import solar
from metercast.cli.worker import worker
from metercast.domain.errors import AmbiguousFileError, MetercastError

EXIT_ERROR = 1
EXIT_QUESTION = 3

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
app.command()(serve)
app.command()(worker)
app.command()(backup)
app.command()(restore)
app.command()(read)
app.command()(forecast)
app.command()(backtest)
app.command()(compare)
app.command()(solar)
app.command()(new_building)
app.command()(anomalies)
app.command()(audit)
app.add_typer(users_app, name="users")
app.add_typer(tokens_app, name="tokens")


@app.callback()
def metercast() -> None:
    """Forecast a building's energy use from its meter exports."""


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        # Series have names in any language, and a file's encoding must not depend on the locale.
        sys.stdout.reconfigure(encoding="utf-8")
    try:
        app()
    except AmbiguousFileError as error:
        option = "--" + error.question.key.replace("_", "-")
        choices = [f"  {option} {shlex.quote(c.value)}: {c.label}" for c in error.question.choices]
        print(error, "Answer with one of:", *choices, sep="\n", file=sys.stderr)
        sys.exit(EXIT_QUESTION)
    except MetercastError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(EXIT_ERROR)
