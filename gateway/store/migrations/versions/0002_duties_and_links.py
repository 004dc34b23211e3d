"""Duties that one gateway holds at a time, and the health of what it listens to."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.create_table(
        "duty",
        sa.Column("name", sa.String(), nullable=False),
        sa.Column("node", sa.String(), nullable=False),
        sa.Column("until", sa.DateTime(), nullable=False),
        sa.PrimaryKeyConstraint("name"),
    )
    op.create_table(
        "link",
        sa.Column("watcher", sa.String(), nullable=False),
        sa.Column("name", sa.String(), nullable=False),
        sa.Column("fault", sa.String(), nullable=True),
        sa.PrimaryKeyConstraint("watcher", "name"),
    )
    given_up = sa.text("state IN ('failed', 'expired')")
    op.create_index(
        "delivery_given_up",
        "delivery",
        ["updated_at"],
        sqlite_where=given_up,
        postgresql_where=given_up,
    )
