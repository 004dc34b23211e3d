"""Reading and writing what is kept for each phone, office, broadcast area and siren."""

from collections.abc import Collection, Mapping
from datetime import datetime
from typing import Any

import sqlalchemy
from sqlalchemy import bindparam, delete, update
from sqlmodel import Session, SQLModel, col, select

from gateway.model.address_states import AddressState, StateKey
from gateway.model.delivery import Channel
from gateway.store.bulk import OneOf, insert_all
from gateway.store.planning_tables import AddressStateRow as Row
from gateway.store.row_objects import batches, run

_TABLE = SQLModel.metadata.tables["address_state"]
_AT_ADDRESSES = (col(Row.channel) == bindparam("channel"), OneOf(Row.address, "addresses"))
_READ = sqlalchemy.select(_TABLE).where(*_AT_ADDRESSES)
_DELETE = delete(Row).where(*_AT_ADDRESSES, col(Row.subject) == bindparam("subject"))
_IS_DUE = col(Row.look_again) <= bindparam("now")
_DUE = sqlalchemy.select(_TABLE.c.areas).where(_IS_DUE)
_LOOKED_AT = update(Row).where(_IS_DUE).values(look_again=None)
_FORGET = delete(Row).where(col(Row.keep_until) < bindparam("before"))


def read(
    session: Session, channel: Channel, addresses: Collection[str]
) -> dict[StateKey, AddressState]:
    rows: Any = run(session, _READ, channel=channel.value, addresses=list(addresses))
    return {
        StateKey(channel, address, subject): AddressState(
            body, keep_until, look_again, tuple(areas.split())
        )
        for _, address, subject, body, keep_until, look_again, areas in rows
    }


def addresses(session: Session, channel: Channel) -> set[str]:
    return set(session.exec(select(Row.address).where(Row.channel == channel.value)))


def write(session: Session, states: Mapping[StateKey, AddressState | None]) -> None:
    replaced: dict[tuple[Channel, str], list[str]] = {}
    for channel, address, subject in states:
        replaced.setdefault((channel, subject), []).append(address)
    for (channel, subject), addresses in replaced.items():
        run(session, _DELETE, channel=channel.value, subject=subject, addresses=addresses)
    rows = [
        key._asdict() | state._asdict() | {"areas": " ".join(state.areas)}
        for key, state in states.items()
        if state
    ]
    for batch in batches(rows):
        insert_all(session, _TABLE, batch)


def areas_due(session: Session, now: datetime) -> set[str]:
    return {area for areas in run(session, _DUE, now=now).scalars() for area in areas.split()}


def mark_looked_at(session: Session, now: datetime) -> None:
    """Before the plan, which says anew when to look again."""
    run(session, _LOOKED_AT, now=now)


def forget(session: Session, before: datetime) -> None:
    run(session, _FORGET, before=before)
