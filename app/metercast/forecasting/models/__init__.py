"""One file for each model that can be asked for by name."""
