"""Accuracy targets, scores for the ranking, and audited forecasts."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def _of_a_meter(table: str) -> sa.ForeignKeyConstraint:
    return sa.ForeignKeyConstraint(
        ["meter_id"], ["meters.id"], name=op.f(f"fk_{table}_meter_id"), ondelete="CASCADE"
    )


def upgrade() -> None:
    op.create_table(
        "accuracy_targets",
        sa.Column("meter_id", sa.Integer(), nullable=False),
        sa.Column("mape", sa.Double(), nullable=False),
        sa.Column("unusable_pct", sa.Double(), nullable=False),
        sa.Column("nrmse", sa.Double(), nullable=False),
        _of_a_meter("accuracy_targets"),
        sa.PrimaryKeyConstraint("meter_id", name=op.f("pk_accuracy_targets")),
    )
    op.create_table(
        "accuracy_scores",
        sa.Column("meter_id", sa.Integer(), nullable=False),
        sa.Column("end", sa.BigInteger(), nullable=False),
        sa.Column("hours", sa.Integer(), nullable=False),
        sa.Column("error_pct", sa.Double(), nullable=False),
        sa.Column("leading_metric", sa.Text(), nullable=False),
        sa.Column("mape", sa.Double(), nullable=True),
        sa.Column("nrmse", sa.Double(), nullable=True),
        sa.Column("skill", sa.Double(), nullable=True),
        sa.Column("unusable_pct", sa.Double(), nullable=False),
        sa.Column("recent_error_pct", sa.Double(), nullable=True),
        sa.Column("earlier_error_pct", sa.Double(), nullable=True),
        sa.Column("change_pct", sa.Double(), nullable=True),
        sa.Column("drifting", sa.Boolean(), nullable=False),
        _of_a_meter("accuracy_scores"),
        sa.PrimaryKeyConstraint("meter_id", name=op.f("pk_accuracy_scores")),
    )
    op.create_table(
        "audits",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("meter_id", sa.Integer(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("filename", sa.Text(), nullable=True),
        sa.Column("created_at", sa.BigInteger(), nullable=False),
        sa.Column("start", sa.BigInteger(), nullable=False),
        sa.Column("end", sa.BigInteger(), nullable=False),
        sa.Column("forecast_hours", sa.Integer(), nullable=False),
        sa.Column("points", sa.LargeBinary(), nullable=False),
        _of_a_meter("audits"),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_audits")),
        sqlite_autoincrement=True,
    )
    op.create_index(op.f("ix_audits_meter_id"), "audits", ["meter_id"])
