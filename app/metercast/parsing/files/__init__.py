"""Stage 1: from bytes to grids of cells, through archives, CSV, workbooks and HTML."""
