"""Stage 3: each row's time, converted to UTC across daylight saving changes.

Times are whole seconds from 1970. A wall time counts them on the file's own clock, and is the UTC
time plus that clock's UTC offset.
"""
