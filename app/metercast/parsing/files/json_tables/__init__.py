"""From JSON, in whatever shape a portal gives it, to grids that read like a table's."""

from metercast.domain.errors import UnreadableFileError
from metercast.parsing.context import ReadContext, quoted_list
from metercast.parsing.files.json_tables.find_blocks import find_blocks
from metercast.parsing.files.json_tables.grids import to_grids
from metercast.parsing.files.json_tables.implied_times import MIN_SERIES_VALUES, with_implied_times
from metercast.parsing.files.json_tables.values import load_json
from metercast.parsing.text.cells import Document, Grid


def read_json(document: Document, context: ReadContext) -> list[Grid] | None:
    """None if the document is not JSON."""
    root = load_json(document)
    if root is None:
        return None
    blocks = [with_implied_times(block, context) for block in find_blocks(root)]
    with_numbers = [block for block in blocks if block.has_numbers]
    timed = [block for block in with_numbers if block.time_keys]
    untimed = [b for b in with_numbers if not b.time_keys and len(b) >= MIN_SERIES_VALUES]
    names = quoted_list(list(dict.fromkeys(".".join(b.path) or "the list" for b in untimed)))
    if not timed:
        problem = f"no time for each value in {names}" if names else "no list of times and values"
        raise UnreadableFileError(
            f"The file is JSON, but has {problem}. Export the readings with their times, as in "
            '[{"time": "2025-01-31 14:00", "kWh": 8.25}], or as CSV or Excel.'
        )
    if names:
        context.skip(f"{names}: no time for each value.")
    context.add_finding("Format", "JSON, read as a table.")
    return to_grids(timed, document.source, context)
