"""The `read` command."""

from metercast.cli.files import FileOptions, file_command, load_export, print_csv, print_notes


@file_command
def read(source: FileOptions) -> None:
    """Print every complete hour of a meter export, and say how it was understood."""
    import pandas as pd

    export = load_export(source)
    chosen = [export.pick(source.series)] if source.series else export.series
    for finding in export.understood:
        option = f" (--{finding.key.replace('_', '-')})" if finding.key else ""
        print_notes([f"{finding.label}: {finding.text}{option}"])
    for position, series in enumerate(chosen):
        columns = {
            "series": series.name,
            "timestamp": series.hourly.index,
            "value": series.hourly.to_numpy(),
            "unit": series.unit.value,
        }
        print_csv(pd.DataFrame(columns), header=position == 0)
