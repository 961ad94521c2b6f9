"""Stage 3: each row's time, placed in UTC across daylight saving changes."""
