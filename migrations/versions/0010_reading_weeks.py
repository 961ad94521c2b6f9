"""Readings at their own resolution, packed by the week, and the clock that placed each import."""

import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np
import sqlalchemy as sa
from alembic import op

revision = "0010"
down_revision = "0009"

_HOUR = 3_600
_WEEK = 7 * 86_400
# The bits of `counter_traits`, and how many changes in a week show a counter to move.
_IS_READ, _MOVES = 1, 2
_MIN_STEPS_TO_MOVE = 3


def upgrade() -> None:
    weeks = op.create_table(
        "reading_weeks",
        sa.Column("meter_id", sa.Integer(), nullable=False),
        sa.Column("week", sa.Integer(), nullable=False),
        sa.Column("counter_traits", sa.Integer(), nullable=False),
        sa.Column("repeats", sa.JSON(), nullable=False),
        sa.Column("arrivals", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(
            ["meter_id"], ["meters.id"], name=op.f("fk_reading_weeks_meter_id"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("meter_id", "week", name=op.f("pk_reading_weeks")),
    )
    connection = op.get_bind()
    in_force = sa.text(
        "SELECT id, hours, fragments FROM imports WHERE meter_id = :meter AND undone_at IS NULL"
    )
    for meter_id in connection.scalars(sa.text("SELECT id FROM meters")).all():
        brought = [_arrivals(*row) for row in connection.execute(in_force, {"meter": meter_id})]
        if brought:
            connection.execute(weeks.insert(), list(_weeks(meter_id, np.vstack(brought))))
    _alter_imports(connection)


def _arrivals(import_id: int, packed_hours: bytes, packed_fragments: bytes) -> np.ndarray:
    """One import's hours, parts of hours and counter reads, in the columns of `arrivals`."""
    hours, fragments = _unpacked(packed_hours), _unpacked(packed_fragments)
    if (hours[:, 1] < 0).any():
        fragments = np.vstack([_reads_between(hours, fragments), fragments])
    starts = np.append(hours[:, 0], fragments[:, 0])
    rows = np.zeros((len(starts), 6))
    rows[:, 0] = starts
    rows[:, 1] = np.append(np.full(len(hours), _HOUR), fragments[:, 1] - fragments[:, 0])
    rows[:, 2] = np.append(hours[:, 1], fragments[:, 2])
    rows[:, 3], rows[:, 5] = 1, import_id
    if len(rows) == 1:
        return rows
    # Where a file's tables were joined, an hour stands beside its own parts, or a read twice.
    rows = rows[np.argsort(starts, kind="stable")]
    intervals, reads = rows[rows[:, 1] > 0], rows[rows[:, 1] == 0]
    covered_until = np.maximum.accumulate(np.append(-np.inf, intervals[:, 0] + intervals[:, 1]))
    is_last_of_its_time = np.diff(reads[:, 0], append=np.inf) > 0
    return np.vstack([intervals[intervals[:, 0] >= covered_until[:-1]], reads[is_last_of_its_time]])


def _reads_between(hours: np.ndarray, fragments: np.ndarray) -> np.ndarray:
    """A counter's reads at the end of each hour that runs on from a kept read, as fragments.

    Only a file's first and last reads were kept. Those of a net meter would pass for false ones,
    and the hours between its files be lost, without the others to show it running backwards.
    """
    known = {start: read for start, end, read in fragments.tolist() if start == end}
    found = []
    for start, use in hours.tolist():
        if start in known and (end := start + _HOUR) not in known:
            known[end] = known[start] + use
            found.append((end, end, known[end]))
    return np.reshape(found, (-1, 3))


def _weeks(meter_id: int, arrivals: np.ndarray) -> Iterator[dict[str, Any]]:
    arrivals = arrivals[np.lexsort((arrivals[:, 5], arrivals[:, 0]))]
    for rows in np.split(arrivals, np.flatnonzero(np.diff(arrivals[:, 0] // _WEEK)) + 1):
        week, reads = int(rows[0, 0] // _WEEK), rows[rows[:, 1] == 0, 2]
        moves = np.count_nonzero(np.diff(reads[reads != 0])) >= _MIN_STEPS_TO_MOVE
        rows[:, [0, 5]] = np.diff(rows[:, [0, 5]], axis=0, prepend=0)
        yield {
            "meter_id": meter_id,
            "week": week,
            "counter_traits": _IS_READ * bool(len(reads)) | _MOVES * bool(moves),
            "repeats": {},
            "arrivals": bytes([6]) + zlib.compress(rows.T.astype("<f8").tobytes(), 1),
        }


def _unpacked(packed: bytes) -> np.ndarray:
    return np.frombuffer(zlib.decompress(packed[1:]), "<f8").reshape(packed[0], -1).T


def _alter_imports(connection: sa.Connection) -> None:
    """SQLite rebuilds the table, and would forget the ids that deleted rows had."""
    last_id = None
    if connection.dialect.name == "sqlite":
        query = sa.text("SELECT seq FROM sqlite_sequence WHERE name = 'imports'")
        last_id = connection.scalar(query)
    with op.batch_alter_table("imports", table_kwargs={"sqlite_autoincrement": True}) as imports:
        imports.drop_column("fragments")
        imports.alter_column("hours", existing_type=sa.LargeBinary(), nullable=True)
        imports.add_column(sa.Column("withdrawn", sa.Integer(), nullable=False, server_default="0"))
        imports.add_column(sa.Column("timezone", sa.Text(), nullable=True))
        imports.add_column(sa.Column("site_clock", sa.Text(), nullable=True))
    if last_id:
        op.execute("DELETE FROM sqlite_sequence WHERE name = 'imports'")
        op.execute(f"INSERT INTO sqlite_sequence VALUES ('imports', {last_id})")
    op.execute("UPDATE imports SET hours = NULL WHERE meter_id IS NOT NULL")
