"""Putting deliveries into the outbox, reading them back, and moving them forward."""

import json
import secrets
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from functools import cache, lru_cache
from itertools import count
from sys import intern
from typing import Any, Literal, TypeVar

from pydantic import TypeAdapter
from sqlalchemy import bindparam, text
from sqlalchemy.orm import class_mapper
from sqlmodel import Session, SQLModel, col, select

from gateway.model.delivery import (
    HANDED_OVER,
    Channel,
    Content,
    Delivery,
    Mention,
    State,
    Tracked,
    content_as_json,
    content_from_json,
)
from gateway.store.bulk import OneOf, insert_all
from gateway.store.row_objects import batches, editing, fetch, run
from gateway.store.tables import CounterRow, DeliveryRow, DocumentRow

T = TypeVar("T")

# How the reason begins when a person has turned down a siren order.
DECLINED, STOPPED = "declined by", "stopped by"
_REFUSALS: dict[str, Literal["declined", "stopped"]] = {
    "declined": "declined",
    "stopped": "stopped",
}

BY_ID = select(DeliveryRow).where(col(DeliveryRow.id) == bindparam("id"))
_BY_IDS = select(DeliveryRow).where(OneOf(DeliveryRow.id, "ids"))
_TABLE = SQLModel.metadata.tables["delivery"]
_OF_ORIGINS = select(DeliveryRow).where(col(DeliveryRow.origin).in_(bindparam("origins")))
_COUNT_UP = text(
    "INSERT INTO counter (name, value) VALUES (:name, :amount) "
    "ON CONFLICT (name) DO UPDATE SET value = counter.value + excluded.value RETURNING value"
)
_COUNT = text("SELECT value FROM counter WHERE name = :name")
_KEEP = text("INSERT INTO document (digest, body) VALUES (:digest, :body) ON CONFLICT DO NOTHING")

TRACKED = [
    class_mapper(DeliveryRow).c[name]
    for name in (
        *("number", "id", "channel", "recipient", "name", "address", "content", "about"),
        *("priority", "expires_at", "state", "ordered_at", "sequence", "in_flight", "unknowns"),
        *("withdrawn", "reason"),
    )
]
_CHANNELS, _STATES = {each.value: each for each in Channel}, {each.value: each for each in State}
_ABOUT = TypeAdapter(tuple[Mention, ...])

# Thousands of deliveries share one text, so each is read once.
read_content = lru_cache(1024)(content_from_json)
read_about = lru_cache(1024)(_ABOUT.validate_json)


def enqueue(
    session: Session, origin: str, deliveries: Sequence[Delivery], now: datetime, **own: Any
) -> list[str]:
    """`own` sets further columns. Returns the new ids."""
    numbered = Counter(d.lane for d in deliveries if _takes_a_serial(d))
    sequences = {lane: count(take(session, lane, n)) for lane, n in numbered.items()}
    as_json = cache(content_as_json)
    about_as_json = cache(json.dumps)

    def row(delivery: Delivery, random: str) -> dict[str, Any]:
        due = delivery.not_before or now
        state = State.HELD if delivery.needs_approval else State.QUEUED
        if delivery.channel is Channel.FEED:
            state = State.ACCEPTED  # the row itself is the publication
        kept = delivery.content.renews if delivery.content.type == "broadcast" else None
        return {
            "id": delivery.id or random[:24],
            "secret": random[24:],
            "origin": origin,
            "channel": delivery.channel,
            "lane": delivery.lane,
            "recipient": delivery.recipient,
            "name": delivery.name,
            "address": delivery.address,
            "content": as_json(delivery.content),
            "about": about_as_json(delivery.about),
            "priority": delivery.priority,
            "sequence": next(sequences[delivery.lane]) if _takes_a_serial(delivery) else kept or 0,
            "renewal": kept is not None,
            "command": delivery.content.command if delivery.content.type == "siren" else None,
            "ordered_at": due,
            "expires_at": delivery.expires,
            "state": state,
            "updated_at": now,
            "due_at": due if state is State.QUEUED else None,
            **own,
        }

    ids = []
    for batch in batches(deliveries):
        randoms = secrets.token_bytes(28 * len(batch)).hex(" ", 28).split()
        rows = list(map(row, batch, randoms))
        insert_all(session, _TABLE, rows)
        ids += [each["id"] for each in rows]
    return ids


def _takes_a_serial(delivery: Delivery) -> bool:
    return delivery.content.type == "broadcast" and delivery.content.renews is None


def next_of(session: Session, counter: str) -> int:
    """What `take` would return."""
    return int(run(session, _COUNT, name=counter).scalar() or 0) + 1


def take(session: Session, counter: str, amount: int = 1) -> int:
    """Reserves so many numbers from a counter, and returns the first."""
    return int(run(session, _COUNT_UP, name=counter, amount=amount).scalar_one()) - amount + 1


def prove_writable(session: Session) -> None:
    """Only a real write finds a full disk."""
    row = session.get(CounterRow, "probe") or CounterRow(name="probe", value=0)
    row.value ^= 1
    session.add(row)


def keep_documents(session: Session, documents: Mapping[str, Mapping[str, Any]]) -> None:
    for digest, body in documents.items():
        run(session, _KEEP, digest=digest, body=json.dumps(body, ensure_ascii=False))


def document(session: Session, digest: str) -> dict[str, Any]:
    return dict(json.loads(session.get_one(DocumentRow, digest).body))


def of(
    session: Session, origins: Sequence[str], channel: Channel | None = None
) -> list[DeliveryRow]:
    """Oldest first, and for reading only."""
    query = _OF_ORIGINS.where(DeliveryRow.channel == channel.value) if channel else _OF_ORIGINS
    found = (fetch(session, query, origins=batch) for batch in batches(origins))
    return sorted((row for rows in found for row in rows), key=lambda row: row.number or 0)


def to_edit(session: Session, ids: Sequence[str]) -> Iterator[DeliveryRow]:
    """Plain rows, whose changes are written back as the loop over them goes on to its end."""
    for batch in batches(ids):
        with editing(session, fetch(session, _BY_IDS, ids=batch)) as rows:
            yield from rows


def by_ids(session: Session, ids: Sequence[str]) -> Iterator[DeliveryRow]:
    for batch in batches(ids):
        yield from session.exec(select(DeliveryRow).where(col(DeliveryRow.id).in_(batch)))


def by_id(session: Session, delivery_id: str) -> DeliveryRow | None:
    return session.exec(select(DeliveryRow).where(DeliveryRow.id == delivery_id)).first()


def tracked(row: DeliveryRow) -> Tracked:
    return _tracked([getattr(row, column.key) for column in TRACKED], read_content, read_about)


def all_tracked(rows: Iterable[Sequence[Any]]) -> list[Tracked]:
    """Rows of the columns `TRACKED`, in the order of their making. They share their texts."""
    content, about = _once_each(content_from_json), _once_each(_ABOUT.validate_json)
    found = {row[0]: _tracked(row, content, about) for row in rows}
    return [found[number] for number in sorted(found)]


def _once_each(read: Callable[[bytes], T]) -> Callable[[str], T]:
    """As bytes, a Chinese text takes a third of the memory that it would once it had been read."""
    remembered = cache(read)
    return lambda written: remembered(written.encode())


def _tracked(
    row: Sequence[Any],
    read_content: Callable[[str], Content],
    read_about: Callable[[str], tuple[Mention, ...]],
) -> Tracked:
    _, its_id, channel, recipient, name, address, content, about, priority, expires, *progress = row
    state, ordered, sequence, in_flight, unknowns, withdrawn, reason = progress
    delivery = Delivery(
        channel=_CHANNELS[channel],
        recipient=intern(recipient),
        name=intern(name),
        address=address,
        content=read_content(content),
        about=read_about(about),
        priority=priority,
        expires=expires,
    )
    return Tracked(
        id=its_id,
        delivery=delivery,
        state=_STATES[state],
        ordered=ordered,
        sequence=sequence,
        may_have_arrived=state in HANDED_OVER or in_flight or unknowns > 0,
        withdrawn=withdrawn,
        refusal=_REFUSALS.get((reason or "").partition(" by ")[0]) if withdrawn else None,
    )


def move(row: DeliveryRow, state: State, now: datetime, reason: str | None = None) -> bool:
    """The only way that a state changes. A move backwards is ignored."""
    if not State(row.state).may_become(state):
        return False
    row.state, row.reason, row.updated_at = state, reason, now
    if state not in (State.QUEUED, State.SENDING):
        row.due_at = row.check_at = None
    return True


def withdraw(rows: Iterable[DeliveryRow], now: datetime, reason: str) -> None:
    for row in rows:
        row.withdrawn = True
        if row.state == State.ACCEPTED:
            row.check_at = now  # the provider may still be able to recall it
        elif not row.in_flight:  # an attempt that has left must be heard out
            move(row, State.CANCELLED, now, reason)
