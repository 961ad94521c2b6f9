"""Stage 2: from a grid to tables that have a header and one row for each time."""
