"""The `backup` and `restore` commands."""

from pathlib import Path
from typing import Annotated

import typer

from metercast.cli.process import sole_use_of_sqlite


def backup(file: Annotated[Path, typer.Argument(help="The file to write.")]) -> None:
    """Copy the whole database into one file. The server may go on running."""
    from metercast.services.system.backups import write_backup
    from metercast.settings import load_settings

    rows = write_backup(load_settings(), path=file)
    typer.echo(f"Saved {_in_words(rows)} in {file}", err=True)


def restore(
    file: Annotated[Path, typer.Argument(help="A file that `metercast backup` wrote.")],
    replace: Annotated[
        bool, typer.Option("--replace", help="Delete the data that the database holds.")
    ] = False,
) -> None:
    """Load a backup into SQLite or PostgreSQL. Stop the server and the workers first."""
    from metercast.services.system.backups import restore_backup
    from metercast.settings import load_settings

    settings = load_settings()
    with sole_use_of_sqlite(settings):
        rows = restore_backup(settings, path=file, replace=replace)
    store = "PostgreSQL" if settings.database_url else settings.data_dir
    typer.echo(f"Restored {_in_words(rows)} into {store}", err=True)


def _in_words(rows: dict[str, int]) -> str:
    return (
        f"{sum(rows.values()):,} rows (meters: {rows['meters']:,}, readings: {rows['readings']:,})"
    )
