"""How large a file may be. Ten years of 15-minute data for 50 meters fit in every layout."""

MAX_FILE_BYTES = 1024**3
MAX_UNPACKED_BYTES = 1024**3
MAX_ROWS = 20_000_000
MAX_COLUMNS = 2_000
MAX_CELL_CHARACTERS = 10_000
MAX_SERIES = 2_000
MAX_YEARS = 50
