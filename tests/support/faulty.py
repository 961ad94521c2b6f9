"""The real command, held still at a chosen moment so that a test can strike just then.

python faulty.py MOMENT FOLDER ARGUMENTS...

At the moment it creates FOLDER/reached, and waits until FOLDER/proceed exists.
"""

import resource
import sys
import time
from importlib import import_module
from pathlib import Path

# Each is just after a function has returned.
MOMENTS = {
    "training": ("metercast.services.forecasts.model_versions", "train"),
    "readings_written": ("metercast.storage.hourly", "load_rows"),
    "forecast_locked": ("metercast.services.forecasts.issuing", "_scheduled"),
    "migrated": ("metercast.storage.migrate", "upgrade"),
}


class Hold:
    def __init__(self, moment, folder):
        self.folder = folder
        self.folder.mkdir()
        self.program = (sys.executable, __file__, moment, str(folder))

    def is_reached(self):
        return (self.folder / "reached").exists()

    def release(self):
        (self.folder / "proceed").touch()


def with_files_up_to(size):
    """A program whose writes past that size fail, as on a full disk. Its limit can be lifted."""
    return (sys.executable, __file__, "file_size", str(size))


def _hold_after(moment, folder):
    module, name = import_module(MOMENTS[moment][0]), MOMENTS[moment][1]
    function = getattr(module, name)

    def held(*arguments, **options):
        result = function(*arguments, **options)
        # A scheduled forecast is looked for twice; the second time, its meter is locked.
        if moment != "forecast_locked" or sys._getframe(1).f_code.co_name == "_issue_once":
            (folder / "reached").touch()
            while not (folder / "proceed").exists():
                time.sleep(0.05)
        return result

    setattr(module, name, held)


if __name__ == "__main__":
    _, what, detail, *sys.argv[1:] = sys.argv
    if what == "file_size":
        resource.setrlimit(resource.RLIMIT_FSIZE, (int(detail), resource.RLIM_INFINITY))
    else:
        _hold_after(what, Path(detail))
    import_module("metercast.cli.main").main()
