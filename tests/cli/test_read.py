import subprocess
import sys

import pytest

from metercast.cli.files import FileOptions, load_weather
from metercast.cli.main import main
from metercast.parsing import OPTIONS

TWO_METERS = "Time,=Hall,Gym\n2025-01-20 00:00,1.5,3\n2025-01-20 01:00,0.25,4\n"


@pytest.fixture
def read(tmp_path, monkeypatch, capsys):
    def run(content, *options):
        path = tmp_path / "export.csv"
        if content is not None:
            path.write_text(content)
        monkeypatch.setattr(
            sys, "argv", ["metercast", "read", str(path), "--timezone", "Europe/Madrid", *options]
        )
        with pytest.raises(SystemExit) as stopped:
            main()
        return stopped.value.code, *capsys.readouterr()

    return run


def test_every_hour_is_printed_in_utc_with_names_as_text(read):
    code, printed, notes = read(TWO_METERS, "--unit", "MWh")
    assert code == 0
    assert printed.splitlines() == [
        "series,timestamp,value,unit",
        "'=Hall,2025-01-19T23:00:00Z,1500,kWh",
        "'=Hall,2025-01-20T00:00:00Z,250,kWh",
        "Gym,2025-01-19T23:00:00Z,3000,kWh",
        "Gym,2025-01-20T00:00:00Z,4000,kWh",
    ]
    assert "assumed. (--stamps)" in notes


def test_the_output_reads_back(read):
    printed = read(TWO_METERS, "--unit", "m3")[1]
    assert read(printed)[1] == printed


def test_one_series(read):
    assert "Hall" not in read(TWO_METERS, "--unit", "kWh", "--series", "gym")[1]


@pytest.mark.parametrize(
    ("content", "options", "code", "message"),
    [
        (TWO_METERS, [], 3, "--unit kWh"),
        (TWO_METERS, ["--unit", "cups"], 1, "Use one of"),
        (TWO_METERS, ["--colour"], 2, "No such option"),
        ("%PDF-1.4", [], 1, "PDF"),
        (None, [], 1, "Cannot open"),
    ],
    ids=["question", "bad answer", "usage", "unreadable", "missing"],
)
def test_exit_codes(read, content, options, code, message):
    found, printed, notes = read(content, *options)
    assert (found, printed) == (code, "")
    assert message in notes


def test_every_answer_is_an_option():
    assert {option.key for option in OPTIONS} <= set(FileOptions.__dataclass_fields__)


def test_the_meters_answers_reach_the_weather_only_when_it_asks(tmp_path):
    path = tmp_path / "weather.csv"
    path.write_text("Time,Temperature\n03/02/2025 00:00,1\n03/02/2025 01:00,2\n")
    weather = load_weather(path, FileOptions(path, "UTC", date_order="mdy", stamps="end"))
    assert weather.index[0].isoformat() == "2025-03-02T00:00:00+00:00"


def test_declaring_the_commands_imports_no_numerical_library():
    code = "import sys, metercast.cli.read; print({'numpy', 'pandas'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_electricity_and_gas_get_a_unit_each(read):
    fuels = TWO_METERS.replace("=Hall,Gym", "Electricity,Gas")
    code, _, notes = read(fuels, "--unit", "kWh")
    assert (code, "--series-unit Gas=m3" in notes) == (3, True)
    both = read(fuels, "--unit", "kWh", "--series-unit", "Gas=m3")[1].splitlines()
    assert [line.split(",")[-1] for line in both[1:]] == ["kWh", "kWh", "m3", "m3"]
    assert read(fuels, "--series", "gas", "--unit", "m3")[1].splitlines()[1:] == both[3:]
