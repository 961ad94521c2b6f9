"""Forecasts that are withdrawn because the readings behind them were."""

import sqlalchemy as sa
from alembic import op

revision = "0009"
down_revision = "0008"

# The first undo of readings that were in force, and within sight, when a forecast was made.
_UNDONE_AT = """(
    SELECT min(undone_at) FROM imports
    WHERE imports.meter_id = forecasts.meter_id AND imports.undone_at > forecasts.issued_at
    AND imports.imported_at <= forecasts.issued_at AND imports.start <= forecasts.latest_reading
)"""


def upgrade() -> None:
    op.add_column(
        "meters", sa.Column("withdrawals", sa.Integer(), nullable=False, server_default="0")
    )
    op.add_column("forecasts", sa.Column("withdrawn_from", sa.BigInteger(), nullable=True))
    op.add_column("forecasts", sa.Column("pool_trained_at", sa.BigInteger(), nullable=True))
    op.create_index(op.f("ix_forecasts_pool_trained_at"), "forecasts", ["pool_trained_at"])
    op.execute(
        f"UPDATE forecasts SET withdrawn_from = {_UNDONE_AT} WHERE NOT replay "
        'AND "end" > (SELECT max(issued_at) FROM forecasts) '
        "AND meter_id IN (SELECT meter_id FROM imports WHERE undone_at IS NOT NULL)"
    )
