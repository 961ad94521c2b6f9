"""Fetched weather, and the files of the watched folder."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.create_table(
        "weather_locations",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("key", sa.Text(), nullable=False),
        sa.Column("provider", sa.Text(), nullable=False),
        sa.Column("fetched_at", sa.BigInteger(), nullable=False),
        sa.Column("expires_at", sa.BigInteger()),
        sa.Column("last_modified", sa.Text()),
        sa.PrimaryKeyConstraint("id", name="pk_weather_locations"),
        sa.UniqueConstraint("key", "provider", name="uq_weather_locations_key_provider"),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_weather_locations_provider", "weather_locations", ["provider"])
    for table, time in (("fetched_hours", "start"), ("weather_forecasts", "fetched_at")):
        op.create_table(
            table,
            sa.Column("location_id", sa.Integer(), nullable=False),
            sa.Column(time, sa.BigInteger(), nullable=False),
            sa.Column("hours", sa.LargeBinary(), nullable=False),
            sa.PrimaryKeyConstraint("location_id", time, name=f"pk_{table}"),
            sa.ForeignKeyConstraint(
                ["location_id"],
                ["weather_locations.id"],
                name=f"fk_{table}_location_id",
                ondelete="CASCADE",
            ),
        )
    op.create_table(
        "weather_feeds",
        sa.Column("building_id", sa.Integer(), nullable=False),
        sa.Column("location_key", sa.Text(), nullable=False),
        sa.Column("latitude", sa.Double(), nullable=False),
        sa.Column("longitude", sa.Double(), nullable=False),
        sa.Column("timezone", sa.Text(), nullable=False),
        sa.Column("setup", sa.Text(), nullable=False),
        sa.Column("due_at", sa.BigInteger(), nullable=False),
        sa.Column("behind", sa.Boolean(), nullable=False),
        sa.Column("error", sa.Text()),
        sa.Column("history_note", sa.Text()),
        sa.Column("new_from", sa.BigInteger()),
        sa.Column("new_until", sa.BigInteger()),
        sa.PrimaryKeyConstraint("building_id", name="pk_weather_feeds"),
        sa.ForeignKeyConstraint(
            ["building_id"],
            ["buildings.id"],
            name="fk_weather_feeds_building_id",
            ondelete="CASCADE",
        ),
    )
    op.create_index("ix_weather_feeds_location_key", "weather_feeds", ["location_key"])
    op.create_table(
        "watched_files",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("folder", sa.Text(), nullable=False),
        sa.Column("filename", sa.Text(), nullable=False),
        sa.Column("outcome", sa.Text(), nullable=False),
        sa.Column("detail", sa.Text(), nullable=False),
        sa.Column("moved_to", sa.Text(), nullable=False),
        sa.Column("handled_at", sa.BigInteger(), nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_watched_files"),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_watched_files_handled_at", "watched_files", ["handled_at"])
