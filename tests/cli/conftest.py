import io
import sys

import pandas as pd
import pytest

from metercast.cli.main import main
from tests.support.simulated import SITE


@pytest.fixture
def run_on_columns(tmp_path, monkeypatch, capsys):
    def command(name, columns, *options):
        file = tmp_path / "meters.csv"
        pd.DataFrame(columns).to_csv(file, index_label="time")
        common = ["--timezone", SITE.timezone, "--unit", "kWh"]
        monkeypatch.setattr(sys, "argv", ["metercast", name, str(file), *common, *options])
        with pytest.raises(SystemExit) as stopped:
            main()
        printed, notes = capsys.readouterr()
        return stopped.value.code, printed and pd.read_csv(io.StringIO(printed)), notes

    return command
