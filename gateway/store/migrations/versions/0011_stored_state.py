"""What stands, what each address last heard, and the planning that is still owed."""

import sqlalchemy as sa
from alembic import op

revision = "0011"
down_revision = "0010"


def upgrade() -> None:
    op.create_table(
        "standing",
        sa.Column("release", sa.Integer(), nullable=False, autoincrement=False),
        sa.Column("oldest", sa.Integer(), nullable=False),
        sa.Column("additions", sa.String(), nullable=False),
        sa.PrimaryKeyConstraint("release"),
    )
    op.create_table(
        "address_state",
        sa.Column("channel", sa.String(), nullable=False),
        sa.Column("address", sa.String(), nullable=False),
        sa.Column("subject", sa.String(), nullable=False),
        sa.Column("body", sa.String(), nullable=False),
        sa.Column("keep_until", sa.DateTime(), nullable=False),
        sa.Column("look_again", sa.DateTime(), nullable=True),
        sa.Column("areas", sa.String(), nullable=False),
        sa.PrimaryKeyConstraint("channel", "address", "subject"),
    )
    op.create_index("ix_address_state_keep_until", "address_state", ["keep_until"])
    is_due = sa.text("look_again IS NOT NULL")
    op.create_index(
        "address_state_due",
        "address_state",
        ["look_again"],
        sqlite_where=is_due,
        postgresql_where=is_due,
    )
    op.create_table(
        "owed",
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("origin", sa.String(), nullable=False),
        sa.Column("cause", sa.String(), nullable=False),
        sa.Column("priority", sa.Integer(), nullable=False),
        sa.Column("areas", sa.String(), nullable=False),
        sa.Column("is_broadcast", sa.Boolean(), nullable=False),
        sa.Column("addresses", sa.String(), nullable=True),
        sa.Column("deliveries", sa.Integer(), nullable=False),
        sa.Column("withdrawn", sa.Integer(), nullable=False),
        sa.Column("fault", sa.String(), nullable=True),
        sa.Column("taken_at", sa.DateTime(), nullable=True),
        sa.PrimaryKeyConstraint("number"),
    )
    op.create_index("ix_owed_origin", "owed", ["origin"])
    # The tables are filled at the first start, which has the gazetteer and the directory.
    op.execute(
        "INSERT INTO mark (name, value) SELECT 'to carry over', 'all' "
        "WHERE EXISTS (SELECT 1 FROM decision WHERE release IS NOT NULL)"
    )
