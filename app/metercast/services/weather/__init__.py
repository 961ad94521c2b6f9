"""A building's weather: stored, fetched from a provider, and configured."""
