"""A change and what has been sent go in; what must now be sent or withdrawn comes out."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from gateway.model.access import Caller
from gateway.model.decision import Decision, Status
from gateway.model.delivery import Channel, Tracked
from gateway.planning.replayed.change import Change
from gateway.planning.replayed.context import Context, Ledger, Revision
from gateway.planning.replayed.effect import Effect
from gateway.planning.replayed.in_force import InForce
from gateway.planning.replayed.statements import Record
from gateway.planning.setup import Setup

_CHANNEL_ORDER = {channel: number for number, channel in enumerate(Channel)}


@dataclass(kw_only=True)
class Plan(Revision):
    """What one decision does."""

    decision: Decision
    effect: Effect


class NothingSent:
    def about(self, decisions: Collection[str], nearby: Collection[str]) -> Sequence[Tracked]:
        return ()

    def stopped_sirens(self) -> Mapping[str, datetime]:
        return {}

    def closed_shelters(self) -> Collection[str]:
        return ()

    def enrolled_chats(self) -> Mapping[str, str]:
        return {}


def plan(change: Change, setup: Setup, ledger: Ledger) -> Plan:
    assert change.record is not None
    decision, context = change.record.decision, Context(change, setup, ledger)
    if decision.status is Status.TEST:
        notice = "A test message is recorded and sent to nobody."
        return Plan(decision=decision, effect=Effect(), notices=[notice])
    revision = bring_up_to_date(context)
    return Plan(decision=decision, effect=change.effect, **vars(revision))


def plan_alone(decision: Decision, setup: Setup, now: datetime) -> Plan:
    """With nothing in force, and as if from a preapproved source with no limit to its scope."""
    caller = Caller(name="")
    record = Record(
        decision=decision,
        issuer=caller.issuer(),
        scope=caller.scope,
        released=now,
        number=1,
        gazetteer=setup.gazetteer,
    )
    return plan(Change.by(record, InForce(), now), setup, NothingSent())


def add_to(made: Any, old: Revision) -> None:
    made.deliveries += old.deliveries
    made.deliveries.sort(key=lambda delivery: _CHANNEL_ORDER[delivery.channel])
    made.documents |= old.documents
    made.withdrawn |= old.withdrawn
    made.retimed |= old.retimed
    made.notices += [notice for notice in old.notices if notice not in made.notices]


def bring_up_to_date(context: Context) -> Revision:
    return context.revision
