"""Stage 5: from channels of use, power or running totals to hourly series.

A running total is a cumulative register, as on a meter's dial, and each of its values is a read.
Times are in UTC seconds, and an `hour_offset` is as in `Context.hour_offset`.
"""
