"""What stands, what each address last heard, and the planning that is still owed."""

from datetime import datetime

from sqlalchemy import Index, text
from sqlmodel import Field, SQLModel

from gateway.store.tables import Utc

_IS_DUE = text("look_again IS NOT NULL")


class StandingRow(SQLModel, table=True):
    """What one release added to the slots, and marked in them. It never changes."""

    __tablename__ = "standing"

    release: int = Field(primary_key=True, sa_column_kwargs={"autoincrement": False})
    oldest: int  # the first release that still mattered then
    additions: str


class AddressStateRow(SQLModel, table=True):
    __tablename__ = "address_state"
    __table_args__ = (
        Index("address_state_due", "look_again", sqlite_where=_IS_DUE, postgresql_where=_IS_DUE),
    )

    channel: str = Field(primary_key=True)
    address: str = Field(primary_key=True)
    subject: str = Field(primary_key=True)
    body: str
    keep_until: datetime = Field(sa_type=Utc, index=True)
    look_again: datetime | None = Field(default=None, sa_type=Utc)
    areas: str = ""  # separated by spaces


class OwedRow(SQLModel, table=True):
    """Broadcasts, or a batch of phones and faxes, that are still to be brought up to date."""

    __tablename__ = "owed"

    number: int | None = Field(default=None, primary_key=True)
    origin: str = Field(index=True)  # a decision, or empty
    cause: str
    priority: int
    areas: str  # separated by spaces
    is_broadcast: bool = False
    addresses: str | None = None  # JSON. None stands for everybody there, before they are listed
    # What its origin's earlier stages have planned, for the audit entry that follows the last.
    deliveries: int = 0
    withdrawn: int = 0
    fault: str | None = None  # what went wrong when it was last tried
    # When it last failed, or a gateway took it in hand. The others then leave it for a moment.
    taken_at: datetime | None = Field(default=None, sa_type=Utc)
