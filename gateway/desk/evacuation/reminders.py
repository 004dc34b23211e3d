"""The villages that were ordered out and have not reported, and the text that reminds them."""

from collections import defaultdict
from datetime import datetime, timedelta
from typing import NamedTuple

from sqlmodel import Session, col, select

from gateway.desk import staff_texts
from gateway.desk.decisions import Decisions
from gateway.desk.evacuation import reports
from gateway.model.access import Caller
from gateway.model.decision import Hazard, Level
from gateway.model.directory import Recipient
from gateway.model.errors import Conflict
from gateway.planning.setup import Setup
from gateway.planning.standing.in_force import InForce
from gateway.planning.standing.slots import Entry, Slots
from gateway.planning.wording.naming import Where
from gateway.rules import admission
from gateway.store import audit
from gateway.store.console_tables import ReminderRow
from gateway.views.evacuations import ReminderRequest, UnreportedVillage

TIME_TO_ANSWER = timedelta(minutes=10)  # an officer who is moving people needs no second text
_PRIORITY = 80  # after every warning, and every lift


class Ordered(NamedTuple):
    since: datetime
    hazard: Hazard


def unreported(
    session: Session, desk: Decisions, now: datetime, *, drill: bool
) -> dict[str, Ordered]:
    """A report from before the order does not count. Repeating an order asks for no new one."""
    in_force, reported = desk.in_force(session), reports.latest(session, now, drill=drill)
    found: dict[str, Ordered] = {}
    for slots, villages in in_force.grouped().items():
        orders = [
            Ordered(_first_given(entry, slots, in_force), entry.statement.event.hazard)
            for entry in slots.holders
            if entry.statement.warning.level is Level.EVACUATE
            and entry.statement.event.exercise is drill
            and entry.statement.expires > now
        ]
        if orders:
            found |= dict.fromkeys(villages, min(orders))
    return {
        village: order
        for village, order in sorted(found.items())
        if village not in reported or reported[village].reported_at < order.since
    }


def listing(
    session: Session, desk: Decisions, caller: Caller, now: datetime, *, drill: bool
) -> list[UnreportedVillage]:
    reminded, setup = _reminded(session, drill), desk.setup
    return [
        UnreportedVillage(
            code=village,
            name=setup.gazetteer.full_name(village),
            ordered=order.since,
            officers=[person.name for person in _officers(village, order, setup, drill)],
            reminded=last if (last := reminded.get(village)) and last >= order.since else None,
        )
        for village, order in _within(caller, unreported(session, desk, now, drill=drill)).items()
    ]


def remind(
    session: Session, desk: Decisions, request: ReminderRequest, caller: Caller, now: datetime
) -> list[str]:
    """One text to each officer, however many villages are theirs. Returns their names."""
    setup, drill, gazetteer = desk.setup, request.drill, desk.setup.gazetteer
    admission.require_duty(caller)
    silent = _within(caller, unreported(session, desk, now, drill=drill))
    if request.area:
        chosen = gazetteer.villages(gazetteer.resolve(request.area))
        admission.require_area(caller, chosen, gazetteer)
        silent = {village: order for village, order in silent.items() if village in chosen}
    lately = {v for v, last in _reminded(session, drill).items() if last > now - TIME_TO_ANSWER}
    theirs: dict[Recipient, set[str]] = defaultdict(set)
    for village, order in silent.items():
        for person in _officers(village, order, setup, drill) if village not in lately else ():
            theirs[person].add(village)
    names: list[str] = []
    origin = f"reminder-{now:%Y%m%d%H%M%S}"
    for person, villages in theirs.items():
        where = Where.of(frozenset(villages), Hazard.OTHER, gazetteer).within(8)
        text = setup.texts.layout.report_reminder.format(where=where)
        phone = staff_texts.Phone(person.id, person.name, person.mobile)
        names += staff_texts.send(
            session, origin, [phone], text, setup, now, drill=drill, priority=_PRIORITY
        )
    if not names:
        raise Conflict("nobody is left to remind: all have reported, or have just been reminded")
    for village in set[str]().union(*theirs.values()):
        session.merge(ReminderRow(village=village, drill=drill, at=now))
    audit.record(session, now, caller.name, "reminded", origin, officers=len(names))
    return names


def _first_given(order: Entry, slots: Slots, in_force: InForce) -> datetime:
    """Since when the same order has stood without a break, from any issuer."""
    first = order
    for entry in sorted(slots.all(), key=lambda entry: entry.release.number, reverse=True):
        is_earlier = entry.release.number < first.release.number
        is_alike = (entry.statement.event, entry.part) == (order.statement.event, order.part)
        if is_earlier and is_alike and first.statement.repeats(entry.statement):
            endings = filter(None, (slots.struck_by(entry), *slots.endings(entry)))
            if all(ending.number >= first.release.number for ending in endings):
                first = entry
    return in_force.releases.get(first.run, first.release).released


def _within(caller: Caller, silent: dict[str, Ordered]) -> dict[str, Ordered]:
    areas = caller.scope.areas or ("",)
    return {village: order for village, order in silent.items() if village.startswith(areas)}


def _officers(village: str, order: Ordered, setup: Setup, drill: bool) -> list[Recipient]:
    responsible = setup.directory.hearing_of(order.hazard).responsible_for(frozenset([village]))
    return [person for person in responsible if person.drill or not drill]


def _reminded(session: Session, drill: bool) -> dict[str, datetime]:
    rows = session.exec(select(ReminderRow).where(col(ReminderRow.drill) == drill))
    return {row.village: row.at for row in rows}
