"""Sub-meters, solar panels, groups, drivers and pooled models."""

from collections.abc import Iterator
from contextlib import contextmanager

import sqlalchemy as sa
from alembic import op
from alembic.operations import BatchOperations

revision = "0008"
down_revision = "0007"


def _reference(table: str, column: str, target: str, on_delete: str) -> sa.ForeignKeyConstraint:
    return sa.ForeignKeyConstraint(
        [column], [f"{target}.id"], name=op.f(f"fk_{table}_{column}"), ondelete=on_delete
    )


@contextmanager
def _altered(table: str) -> Iterator[BatchOperations]:
    """SQLite rebuilds the table, and would forget the ids that deleted rows had."""
    connection, kept = op.get_bind(), None
    if connection.dialect.name == "sqlite":
        kept = connection.scalar(sa.text(f"SELECT seq FROM sqlite_sequence WHERE name = '{table}'"))
    with op.batch_alter_table(table, table_kwargs={"sqlite_autoincrement": True}) as batch:
        yield batch
    if kept:
        op.execute(f"DELETE FROM sqlite_sequence WHERE name = '{table}'")
        op.execute(f"INSERT INTO sqlite_sequence VALUES ('{table}', {kept})")


def upgrade() -> None:
    op.add_column("buildings", sa.Column("units", sa.Integer(), nullable=True))
    with _altered("meters") as meters:
        meters.add_column(sa.Column("parent_id", sa.Integer(), nullable=True))
        meters.add_column(sa.Column("end_use", sa.Text(), nullable=True))
        meters.add_column(sa.Column("peak_kw", sa.Double(), nullable=True))
        meters.add_column(sa.Column("tilt_degrees", sa.Double(), nullable=True))
        meters.add_column(sa.Column("azimuth_degrees", sa.Double(), nullable=True))
        meters.add_column(sa.Column("behind_main", sa.Boolean(), nullable=True))
        meters.create_foreign_key(
            op.f("fk_meters_parent_id"),
            "meters",
            ["parent_id"],
            ["id"],
            ondelete="SET NULL",
            deferrable=True,
            initially="DEFERRED",
        )
    op.create_index(op.f("ix_meters_parent_id"), "meters", ["parent_id"])
    with _altered("forecasts") as forecasts:
        forecasts.alter_column("latest_reading", existing_type=sa.BigInteger(), nullable=True)
    op.create_table(
        "groups",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("created_at", sa.BigInteger(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_groups")),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "group_parts",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("group_id", sa.Integer(), nullable=False),
        sa.Column("part_meter_id", sa.Integer(), nullable=True),
        sa.Column("part_group_id", sa.Integer(), nullable=True),
        sa.Column("sign", sa.Integer(), nullable=False),
        _reference("group_parts", "group_id", "groups", "CASCADE"),
        _reference("group_parts", "part_meter_id", "meters", "SET NULL"),
        _reference("group_parts", "part_group_id", "groups", "SET NULL"),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_group_parts")),
        sqlite_autoincrement=True,
    )
    op.create_index(op.f("ix_group_parts_group_id"), "group_parts", ["group_id"])
    op.create_index(op.f("ix_group_parts_part_meter_id"), "group_parts", ["part_meter_id"])
    op.create_table(
        "drivers",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("building_id", sa.Integer(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("step", sa.Text(), nullable=False),
        sa.Column("changed_at", sa.BigInteger(), nullable=False),
        _reference("drivers", "building_id", "buildings", "CASCADE"),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_drivers")),
        sa.UniqueConstraint("building_id", "name", name=op.f("uq_drivers_building_id_name")),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "driver_values",
        sa.Column("driver_id", sa.Integer(), nullable=False),
        sa.Column("hour", sa.BigInteger(), nullable=False),
        sa.Column("value", sa.Double(), nullable=False),
        _reference("driver_values", "driver_id", "drivers", "CASCADE"),
        sa.PrimaryKeyConstraint("driver_id", "hour", name=op.f("pk_driver_values")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "pools",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("trained_at", sa.BigInteger(), nullable=False),
        sa.Column("members", sa.JSON(), nullable=False),
        sa.Column("text", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_pools")),
        sqlite_autoincrement=True,
    )
