"""Buildings and what is set up in them: meters, calendars, groups and drivers."""
