"""The tables. A change here needs a migration, and a test fails until it has one."""

from datetime import UTC, datetime
from enum import StrEnum
from functools import lru_cache
from typing import Any, cast

from sqlalchemy import DateTime, Dialect, Index, TypeDecorator, text
from sqlmodel import Field, SQLModel


class Utc(TypeDecorator[datetime]):
    """SQLite forgets a time's zone, so every time is stored in UTC."""

    impl = DateTime
    cache_ok = True

    # A batch of rows has the same few times in it, so each is converted once.
    def bind_processor(self, dialect: Dialect) -> Any:
        return lru_cache(32)(cast(Any, super().bind_processor(dialect)))

    def result_processor(self, dialect: Dialect, coltype: Any) -> Any:
        return lru_cache(32)(cast(Any, super().result_processor(dialect, coltype)))

    def process_bind_param(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return value and value.astimezone(UTC).replace(tzinfo=None)

    def process_result_value(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return value and value.replace(tzinfo=UTC)


def _index_where(name: str, condition: str, *columns: str) -> Index:
    """Leaves out finished rows, so that a long past does not slow the present."""
    return Index(name, *columns, sqlite_where=text(condition), postgresql_where=text(condition))


class Standing(StrEnum):
    WAITING = "waiting"  # for a person
    RELEASED = "released"
    REJECTED = "rejected"


class DecisionRow(SQLModel, table=True):
    __tablename__ = "decision"
    __table_args__ = (_index_where("decision_waiting", "standing = 'waiting'", "expires_at"),)

    id: str = Field(primary_key=True)
    digest: str  # of what was submitted, to tell a repeat from a clash
    body: str
    source: str
    issuer: str = ""
    scope: str
    notices: str
    standing: str
    received_at: datetime = Field(sa_type=Utc, index=True)
    expires_at: datetime = Field(sa_type=Utc)
    waited: bool = False  # for a person
    legacy: bool = False  # released under schema 0004
    decided_by: str | None = None
    decided_at: datetime | None = Field(default=None, sa_type=Utc)
    # Set only on those that bear on what is in force.
    release: int | None = Field(default=None, index=True, unique=True)
    # Written up to schema 0010. Only the upgrade reads such columns.
    mentioned_decisions: str = "[]"
    remember_until: datetime | None = Field(default=None, sa_type=Utc, index=True)


class DeliveryRow(SQLModel, table=True):
    """The record of a delivery, and while `due_at` is set its place in the queue."""

    __tablename__ = "delivery"
    __table_args__ = (
        _index_where(
            "delivery_queue", "due_at IS NOT NULL", "lane", "priority", "number", "due_at"
        ),
        _index_where("delivery_recalling", "in_flight AND withdrawn", "lane"),
        _index_where("delivery_feed", "channel = 'feed'", "number"),
        _index_where("delivery_feed_expiry", "channel = 'feed'", "expires_at"),
        _index_where("delivery_siren", "channel = 'siren'", "origin"),
        _index_where("delivery_command", "command IS NOT NULL", "command"),
        _index_where("delivery_given_up", "state IN ('failed', 'expired')", "updated_at"),
        _index_where("delivery_check", "check_at IS NOT NULL", "check_at"),
        _index_where("delivery_held", "state = 'held'", "expires_at"),
    )

    number: int | None = Field(default=None, primary_key=True)
    id: str = Field(index=True, unique=True)
    origin: str = Field(index=True)  # a decision, or an order to test or stop sirens
    secret: str  # makes its callback and media addresses unguessable

    channel: str
    lane: str
    recipient: str
    name: str
    address: str | None = None
    content: str
    about: str
    priority: int
    sequence: int = 0  # among one centre's broadcasts
    renewal: bool = False  # of a broadcast
    command: str | None = None  # a siren's reports name this
    ordered_at: datetime = Field(sa_type=Utc)
    expires_at: datetime = Field(sa_type=Utc)

    state: str
    reason: str | None = None
    updated_at: datetime = Field(sa_type=Utc)
    due_at: datetime | None = Field(default=None, sa_type=Utc)  # in flight: when its lease ends
    in_flight: bool = False
    attempts: int = 0  # fences out the result of an attempt whose lease has ended
    unknowns: int = 0
    withdrawn: bool = False

    provider: str | None = None
    reference: str | None = None
    early_receipt: str | None = None  # one that came before the provider's own answer
    check_at: datetime | None = Field(default=None, sa_type=Utc)  # when to follow it up
    tries: int = 1  # this delivery, and those that it replaces
    failed_by: str = ""  # providers that have failed it, separated by spaces


class DocumentRow(SQLModel, table=True):
    __tablename__ = "document"

    digest: str = Field(primary_key=True)
    body: str


class CounterRow(SQLModel, table=True):
    __tablename__ = "counter"

    name: str = Field(primary_key=True)
    value: int


class MarkRow(SQLModel, table=True):
    __tablename__ = "mark"

    name: str = Field(primary_key=True)
    value: str


class TokenRow(SQLModel, table=True):
    __tablename__ = "token"

    name: str = Field(primary_key=True)
    hash: str = Field(index=True, unique=True)
    caller: str
    created_at: datetime = Field(sa_type=Utc)
    revoked_at: datetime | None = Field(default=None, sa_type=Utc)


class SirenRow(SQLModel, table=True):
    __tablename__ = "siren"

    id: str = Field(primary_key=True)
    online: bool = False
    heard_at: datetime | None = Field(default=None, sa_type=Utc)
    drift_s: float | None = None
    fault: str | None = None
    last_test: str | None = None  # a delivery's id
    stopped_at: datetime | None = Field(default=None, sa_type=Utc)  # written up to schema 0010


class DutyRow(SQLModel, table=True):
    __tablename__ = "duty"

    name: str = Field(primary_key=True)
    node: str
    until: datetime = Field(sa_type=Utc)


class LinkRow(SQLModel, table=True):
    __tablename__ = "link"

    watcher: str = Field(primary_key=True)
    name: str = Field(primary_key=True)
    fault: str | None = None


class AuditRow(SQLModel, table=True):
    __tablename__ = "audit"

    number: int = Field(primary_key=True, sa_column_kwargs={"autoincrement": False})
    at: datetime = Field(sa_type=Utc)
    actor: str
    event: str
    subject: str
    detail: str
    hash: str  # of this entry and the hash before it
