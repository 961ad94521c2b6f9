import pytest
from typer.testing import CliRunner

from metercast.cli.main import app
from metercast.domain.errors import MetercastError
from tests.support.metered import events, readings


def run(use, tmp_path, *options):
    path = tmp_path / "meter.csv"
    use.rename("energy_kwh").tz_convert("UTC").to_csv(path, index_label="timestamp")
    arguments = ["anomalies", str(path), "--timezone", "Europe/Madrid", *options]
    return CliRunner().invoke(app, arguments, catch_exceptions=False)


def test_events_from_the_start_are_printed_as_the_library_finds_them(tmp_path):
    use = readings(10)
    use["2025-02-04 09:00":"2025-02-04 12:00"] = 0
    use["2025-03-04 20:00":"2025-03-05 05:00"] += 90
    _, night = events(use)
    assert run(use, tmp_path, "--start", "2025-03-01").stdout.splitlines() == [
        "start,end,kind,excess",
        f"2025-03-04T19:00:00Z,2025-03-05T05:00:00Z,excess,{night.excess:.6g}",
    ]


def test_no_events_leave_the_header_and_a_note_on_the_first_week(tmp_path):
    result = run(readings(3), tmp_path)
    assert result.stdout == "start,end,kind,excess\n"
    assert "first 7 days" in result.stderr


@pytest.mark.parametrize(
    ("start", "message"), [("2026-01-01", "earlier --start"), ("soon", "Write it like")]
)
def test_a_bad_start_names_the_remedy(tmp_path, start, message):
    with pytest.raises(MetercastError, match=message):
        run(readings(3), tmp_path, "--start", start)
