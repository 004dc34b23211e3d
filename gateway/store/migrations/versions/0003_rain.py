"""The rain watch: readings, outlooks, what it has sent, and its requests for approval."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.create_table(
        "rain_day",
        sa.Column("station", sa.String(), nullable=False),
        sa.Column("day", sa.Integer(), nullable=False),
        sa.Column("slots", sa.LargeBinary(), nullable=False),
        sa.Column("change", sa.Integer(), nullable=False),
        sa.PrimaryKeyConstraint("station", "day"),
    )
    op.create_index("ix_rain_day_change", "rain_day", ["change"])
    op.create_index("ix_rain_day_day", "rain_day", ["day"])
    op.create_table(
        "rain_held",
        sa.Column("id", sa.String(), nullable=False),
        sa.Column("station", sa.String(), nullable=False),
        sa.Column("time", sa.DateTime(), nullable=False),
        sa.Column("measure", sa.String(), nullable=False),
        sa.Column("mm", sa.Float(), nullable=False),
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.Column("source", sa.String(), nullable=False),
        sa.Column("waiting", sa.Boolean(), nullable=False),
        sa.PrimaryKeyConstraint("id"),
    )
    op.create_table(
        "rain_memo",
        sa.Column("what", sa.String(), nullable=False),
        sa.Column("at", sa.DateTime(), nullable=False),
        sa.PrimaryKeyConstraint("what"),
    )
    op.create_table(
        "rain_outlook",
        sa.Column("zone", sa.String(), nullable=False),
        sa.Column("issued", sa.DateTime(), nullable=True),
        sa.Column("forecast_mm", sa.Float(), nullable=False),
        sa.Column("night_mm", sa.Float(), nullable=False),
        sa.Column("advisory", sa.Boolean(), nullable=False),
        sa.Column("advisory_ended", sa.DateTime(), nullable=True),
        sa.Column("monitored", sa.DateTime(), nullable=True),
        sa.Column("movement", sa.String(), nullable=False),
        sa.Column("slowing_since", sa.DateTime(), nullable=True),
        sa.PrimaryKeyConstraint("zone"),
    )
    op.create_table(
        "rain_picture",
        sa.Column("stamp", sa.String(), nullable=False),
        sa.Column("body", sa.String(), nullable=False),
        sa.PrimaryKeyConstraint("stamp"),
    )
    op.create_table(
        "rain_request",
        sa.Column("id", sa.String(), nullable=False),
        sa.Column("made", sa.DateTime(), nullable=False),
        sa.Column("state", sa.String(), nullable=False),
        sa.Column("items", sa.String(), nullable=False),
        sa.Column("villages", sa.String(), nullable=False),
        sa.PrimaryKeyConstraint("id"),
    )
    op.create_index("ix_rain_request_state", "rain_request", ["state"])
