"""Anomalies, calendar suggestions and alerts."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.create_table(
        "alert_channels",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("url", sa.Text(), nullable=False),
        sa.Column("service", sa.Text(), nullable=False),
        sa.Column("enabled", sa.Boolean(), nullable=False),
        sa.Column("all_buildings", sa.Boolean(), nullable=False),
        sa.Column("on_waste", sa.Boolean(), nullable=False),
        sa.Column("on_fault", sa.Boolean(), nullable=False),
        sa.Column("on_silence", sa.Boolean(), nullable=False),
        sa.Column("on_peak", sa.Boolean(), nullable=False),
        sa.Column("min_cost", sa.Double(), nullable=False),
        sa.Column("min_amount", sa.Double(), nullable=False),
        sa.Column("digest_time", sa.Time(), nullable=True),
        sa.Column("timezone", sa.Text(), nullable=False),
        sa.Column("digest_day", sa.Date(), nullable=True),
        sa.Column("alerted_at", sa.BigInteger(), nullable=True),
        sa.Column("error", sa.Text(), nullable=True),
        sa.Column("created_at", sa.BigInteger(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_alert_channels")),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "alert_channel_buildings",
        sa.Column("channel_id", sa.Integer(), nullable=False),
        sa.Column("building_id", sa.Integer(), nullable=False),
        sa.ForeignKeyConstraint(
            ["building_id"],
            ["buildings.id"],
            name=op.f("fk_alert_channel_buildings_building_id"),
            ondelete="CASCADE",
        ),
        sa.ForeignKeyConstraint(
            ["channel_id"],
            ["alert_channels.id"],
            name=op.f("fk_alert_channel_buildings_channel_id"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint(
            "channel_id", "building_id", name=op.f("pk_alert_channel_buildings")
        ),
    )
    op.create_table(
        "alert_deliveries",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("channel_id", sa.Integer(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("title", sa.Text(), nullable=False),
        sa.Column("body", sa.Text(), nullable=False),
        sa.Column("state", sa.Text(), nullable=False),
        sa.Column("attempts", sa.Integer(), nullable=False),
        sa.Column("next_attempt_at", sa.BigInteger(), nullable=True),
        sa.Column("error", sa.Text(), nullable=True),
        sa.Column("created_at", sa.BigInteger(), nullable=False),
        sa.Column("sent_at", sa.BigInteger(), nullable=True),
        sa.ForeignKeyConstraint(
            ["channel_id"],
            ["alert_channels.id"],
            name=op.f("fk_alert_deliveries_channel_id"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_alert_deliveries")),
        sqlite_autoincrement=True,
    )
    op.create_index(
        op.f("ix_alert_deliveries_channel_id"), "alert_deliveries", ["channel_id"], unique=False
    )
    op.create_index(
        op.f("ix_alert_deliveries_created_at"), "alert_deliveries", ["created_at"], unique=False
    )
    op.create_index(
        op.f("ix_alert_deliveries_next_attempt_at"),
        "alert_deliveries",
        ["next_attempt_at"],
        unique=False,
    )
    op.create_table(
        "forecast_peaks",
        sa.Column("building_id", sa.Integer(), nullable=False),
        sa.Column("day_start", sa.BigInteger(), nullable=False),
        sa.Column("hour", sa.BigInteger(), nullable=False),
        sa.Column("power_kw", sa.Double(), nullable=False),
        sa.Column("forecast_id", sa.Integer(), nullable=False),
        sa.ForeignKeyConstraint(
            ["building_id"],
            ["buildings.id"],
            name=op.f("fk_forecast_peaks_building_id"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("building_id", "day_start", name=op.f("pk_forecast_peaks")),
    )
    op.create_table(
        "alerts_told",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("channel_id", sa.Integer(), nullable=False),
        sa.Column("building_id", sa.Integer(), nullable=False),
        sa.Column("meter_id", sa.Integer(), nullable=True),
        sa.Column("topic", sa.Text(), nullable=False),
        sa.Column("start", sa.BigInteger(), nullable=False),
        sa.Column("end", sa.BigInteger(), nullable=False),
        sa.ForeignKeyConstraint(
            ["building_id"],
            ["buildings.id"],
            name=op.f("fk_alerts_told_building_id"),
            ondelete="CASCADE",
        ),
        sa.ForeignKeyConstraint(
            ["channel_id"],
            ["alert_channels.id"],
            name=op.f("fk_alerts_told_channel_id"),
            ondelete="CASCADE",
        ),
        sa.ForeignKeyConstraint(
            ["meter_id"], ["meters.id"], name=op.f("fk_alerts_told_meter_id"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_alerts_told")),
        sqlite_autoincrement=True,
    )
    op.create_index(
        op.f("ix_alerts_told_building_id_channel_id_topic"),
        "alerts_told",
        ["building_id", "channel_id", "topic"],
        unique=False,
    )
    op.create_table(
        "anomalies",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("meter_id", sa.Integer(), nullable=False),
        sa.Column("start", sa.BigInteger(), nullable=False),
        sa.Column("end", sa.BigInteger(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("pattern", sa.Text(), nullable=False),
        sa.Column("is_alert", sa.Boolean(), nullable=False),
        sa.Column("ongoing", sa.Boolean(), nullable=False),
        sa.Column("excess", sa.Double(), nullable=False),
        sa.Column("loss", sa.Double(), nullable=True),
        sa.Column("sentence", sa.Text(), nullable=False),
        sa.Column("chart_start", sa.BigInteger(), nullable=False),
        sa.Column("chart", sa.LargeBinary(), nullable=False),
        sa.Column("detected", sa.Boolean(), nullable=False),
        sa.Column("mark", sa.Text(), nullable=True),
        sa.Column("marked_at", sa.BigInteger(), nullable=True),
        sa.Column("marked_start", sa.BigInteger(), nullable=True),
        sa.Column("marked_end", sa.BigInteger(), nullable=True),
        sa.ForeignKeyConstraint(
            ["meter_id"], ["meters.id"], name=op.f("fk_anomalies_meter_id"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_anomalies")),
        sqlite_autoincrement=True,
    )
    op.create_index(op.f("ix_anomalies_end"), "anomalies", ["end"], unique=False)
    op.create_index(
        op.f("ix_anomalies_meter_id_end"), "anomalies", ["meter_id", "end"], unique=False
    )
    op.create_table(
        "calendar_suggestions",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("building_id", sa.Integer(), nullable=False),
        sa.Column("meter_id", sa.Integer(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("text", sa.Text(), nullable=False),
        sa.Column("first_day", sa.Date(), nullable=True),
        sa.Column("last_day", sa.Date(), nullable=True),
        sa.Column("category", sa.Text(), nullable=True),
        sa.Column("weekly", sa.JSON(), nullable=False),
        sa.Column("dismissed", sa.Boolean(), nullable=False),
        sa.ForeignKeyConstraint(
            ["building_id"],
            ["buildings.id"],
            name=op.f("fk_calendar_suggestions_building_id"),
            ondelete="CASCADE",
        ),
        sa.ForeignKeyConstraint(
            ["meter_id"],
            ["meters.id"],
            name=op.f("fk_calendar_suggestions_meter_id"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_calendar_suggestions")),
        sqlite_autoincrement=True,
    )
    op.create_index(
        op.f("ix_calendar_suggestions_building_id"),
        "calendar_suggestions",
        ["building_id"],
        unique=False,
    )
    op.create_index(
        op.f("ix_calendar_suggestions_meter_id"), "calendar_suggestions", ["meter_id"], unique=False
    )
    op.create_table(
        "meter_watches",
        sa.Column("meter_id", sa.Integer(), nullable=False),
        sa.Column("judged_role", sa.Text(), nullable=True),
        sa.Column("suggested_version", sa.Integer(), nullable=True),
        sa.Column("suggested_day", sa.Date(), nullable=True),
        sa.Column("watch_silence", sa.Boolean(), nullable=False),
        sa.Column("silent_after_hours", sa.Integer(), nullable=True),
        sa.Column("learnt_hours", sa.Integer(), nullable=True),
        sa.ForeignKeyConstraint(
            ["meter_id"], ["meters.id"], name=op.f("fk_meter_watches_meter_id"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("meter_id", name=op.f("pk_meter_watches")),
    )
    op.create_table(
        "anomaly_comments",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("anomaly_id", sa.Integer(), nullable=False),
        sa.Column("author", sa.Text(), nullable=True),
        sa.Column("meter_id", sa.Integer(), nullable=False),
        sa.Column("text", sa.Text(), nullable=False),
        sa.Column("created_at", sa.BigInteger(), nullable=False),
        sa.ForeignKeyConstraint(
            ["anomaly_id"],
            ["anomalies.id"],
            name=op.f("fk_anomaly_comments_anomaly_id"),
            ondelete="CASCADE",
        ),
        sa.ForeignKeyConstraint(
            ["meter_id"],
            ["meters.id"],
            name=op.f("fk_anomaly_comments_meter_id"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_anomaly_comments")),
        sqlite_autoincrement=True,
    )
    op.create_index(
        op.f("ix_anomaly_comments_anomaly_id"), "anomaly_comments", ["anomaly_id"], unique=False
    )
    op.create_index(
        op.f("ix_anomaly_comments_meter_id"), "anomaly_comments", ["meter_id"], unique=False
    )
