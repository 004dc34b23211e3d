"""What has been sent about some decisions, for a plan to compare with what stands."""

import json
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property, lru_cache

import sqlalchemy
from sqlalchemy import bindparam, update
from sqlmodel import Session, col, select, text

from gateway.model.delivery import Channel, Delivery, Tracked
from gateway.store import closed_shelters, deliveries, line_chats
from gateway.store.row_objects import batches, run
from gateway.store.tables import DecisionRow, DeliveryRow, SirenRow

# A broadcast is renewed by every bulletin. Of a week of them, the first and the last are enough.
_RENEWALS_MATTER_FOR = timedelta(hours=2)
_WHOLE = sqlalchemy.select(*deliveries.TRACKED).where(
    col(DeliveryRow.origin).in_(bindparam("origins")),
    ~col(DeliveryRow.renewal) | (col(DeliveryRow.expires_at) > bindparam("lately")),
)
_HEARD_IN_THE_STREET = _WHOLE.where(
    col(DeliveryRow.channel).in_([Channel.SIREN.value, Channel.BROADCAST.value, Channel.FEED.value])
)
_MENTIONING = select(DecisionRow.id, DecisionRow.mentioned_decisions).where(
    col(DecisionRow.release) >= bindparam("oldest"), col(DecisionRow.mentioned_decisions) != "[]"
)
_STOPPED = select(SirenRow.id, SirenRow.stopped_at).where(col(SirenRow.stopped_at).is_not(None))
_read_ids = lru_cache(4096)(lambda written: frozenset(json.loads(written)))


@dataclass(frozen=True)
class StoredLedger:
    session: Session
    oldest: int  # the first release that is still remembered
    now: datetime
    only: str = ""  # a condition in SQL, for planning some channels alone

    def about(self, decisions: Collection[str], nearby: Collection[str]) -> Sequence[Tracked]:
        either = {*decisions, *nearby}
        # A delivery is filed under the decision that caused it, and may speak of others.
        whole = {*decisions, *(each for each, ids in self._mentions if not ids.isdisjoint(either))}
        lately = self.now - _RENEWALS_MATTER_FOR
        rows = (
            row
            for found, origins in ((_WHOLE, whole), (_HEARD_IN_THE_STREET, either - whole))
            for query in [found.where(text(self.only)) if self.only else found]
            for batch in batches(list(origins))
            for some in run(self.session, query, origins=batch, lately=lately).partitions(500)
            for row in some
        )
        return deliveries.all_tracked(rows)

    def stopped_sirens(self) -> Mapping[str, datetime]:
        return {row.id: row.stopped_at for row in run(self.session, _STOPPED)}

    def closed_shelters(self) -> Collection[str]:
        return closed_shelters.ids(self.session)

    def enrolled_chats(self) -> Mapping[str, str]:
        return line_chats.by_owner(self.session)

    @cached_property
    def _mentions(self) -> list[tuple[str, frozenset[str]]]:
        found = run(self.session, _MENTIONING, oldest=self.oldest)
        return [(row.id, _read_ids(row.mentioned_decisions)) for row in found]


def mentioned(origin: str, made: Iterable[Delivery]) -> set[str]:
    """The decisions that deliveries speak of, apart from the warnings of their own."""
    mentions = {said for about in {each.about for each in made} for said in about}
    return {said.decision for said in mentions if said.decision != origin or said.ending}


def add_mentions(session: Session, origin: str, ids: set[str]) -> None:
    if ids:
        own = col(DecisionRow.id) == origin
        known = session.exec(select(DecisionRow.mentioned_decisions).where(own)).one()
        both = json.dumps(sorted(ids | _read_ids(known)))
        session.connection().execute(
            update(DecisionRow).where(own).values(mentioned_decisions=both)
        )
