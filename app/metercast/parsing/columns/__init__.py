"""Stage 4: which columns are meters, under which name and in which unit."""
