"""The `audit` command."""

from typing import Annotated

import typer

from metercast.cli.files import FileOptions, file_command, print_notes, read_bytes


@file_command
def audit(
    source: FileOptions,
    mape_target: Annotated[float, typer.Option(help="The highest mean error, in %.")] = 10,
    unusable_target: Annotated[float, typer.Option(help="The most unusable hours, in %.")] = 5,
    nrmse_target: Annotated[float, typer.Option(help="For use that is often near zero.")] = 0.3,
) -> None:
    """Assess anyone's forecast, from a file with a time, an actual and a forecast column."""
    from pydantic import TypeAdapter

    from metercast.domain.errors import InvalidInputError, NoHistoryError
    from metercast.evaluation import reports
    from metercast.evaluation.verdict import Targets
    from metercast.parsing import read_comparison

    if source.series is not None:
        raise InvalidInputError(
            "An audit reads one forecast and one actual column, so --series does not apply. "
            'Leave it out, and name the columns "forecast" and "actual".'
        )
    targets = Targets(mape_target, unusable_target, nrmse_target)
    frame = read_comparison(read_bytes(source.file), source.site, source.answers)
    report = reports.audit(frame, source.site, targets)
    if not report.hours:
        raise NoHistoryError("No hour has an actual value. Add a column of measured use.")
    print_notes([report.verdict.sentence])
    typer.echo(TypeAdapter(reports.AuditReport).dump_json(report, indent=2))
