"""Files that arrive by upload or in the watched folder, from preview to import."""
