"""Which queue each kind of job waits in."""

from metercast.services.core.queue import JobKind

# Work that a person waits for has a queue of its own, and so has work that waits for other servers.
# Only a server can see the watched folder.
AWAITED, BATCH, OUTSIDE, FOLDER, TICKS = "awaited", "batch", "outside", "folder", "ticks"
# Comparisons take minutes, and must hold up neither.
STUDIES = "studies"

# Within a queue, 1 goes first.
LANES = {
    JobKind.FORECAST: (AWAITED, 1),
    JobKind.ANOMALIES: (AWAITED, 2),
    JobKind.BACKTEST: (AWAITED, 3),
    JobKind.WEATHER: (OUTSIDE, 1),
    JobKind.ALERTS: (OUTSIDE, 1),
    JobKind.WATCHED_FOLDER: (FOLDER, 1),
    JobKind.STUDY: (STUDIES, 1),
    JobKind.DAILY: (BATCH, 1),
    JobKind.BACKFILL: (BATCH, 2),
}
BATCH_KINDS = tuple(kind for kind, (queue, _) in LANES.items() if queue == BATCH)
