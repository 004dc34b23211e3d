"""What is in force, now or at any past moment."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta

from sqlmodel import Session

from gateway.desk.decisions import Decisions
from gateway.model.decision import Level
from gateway.planning.briefing_views import briefings_in
from gateway.planning.setup import Setup
from gateway.planning.standing.effect import Item
from gateway.planning.standing.in_force import InForce
from gateway.planning.standing.slots import Entry, Slots
from gateway.planning.standing.statements import Statement
from gateway.planning.wording.headlines import as_standing
from gateway.views.briefings import Briefings
from gateway.views.situation import Picture
from gateway.views.warnings import Standing

GREEN_FOR = timedelta(days=1)


def present(session: Session, desk: Decisions, now: datetime) -> Picture:
    return _drawn(desk.in_force(session), desk.setup, now)


def past(session: Session, desk: Decisions, at: datetime) -> Picture:
    """As it looked then: a warning that was cancelled later still shows."""
    return _drawn(desk.standing.as_it_was(session, at), desk.setup, at)


def standing(session: Session, desk: Decisions, now: datetime) -> list[Standing]:
    """The present picture without what has lapsed or been lifted."""
    held = _held(desk.in_force(session))
    return as_standing((item for item in held if item.statement.expires > now), desk.setup)


def briefings(session: Session, desk: Decisions, areas: Sequence[str], now: datetime) -> Briefings:
    gazetteer = desk.setup.gazetteer
    codes = {code for area in areas for code in gazetteer.resolve(area)}
    villages = gazetteer.villages(codes) if areas else None
    found = briefings_in(desk.in_force(session), villages, desk.setup, now)
    return Briefings(at=now, briefings=found)


def _drawn(in_force: InForce, setup: Setup, at: datetime) -> Picture:
    held = _held(in_force)
    return Picture(
        at=at,
        in_force=as_standing((item for item in held if item.statement.expires > at), setup),
        lapsed=as_standing((item for item in held if item.statement.has_lapsed(at)), setup),
        lifted=_lifted(in_force, setup, at),
    )


def _held(in_force: InForce) -> list[Item]:
    return [Item(statement, villages) for statement, villages in in_force.holders()]


def _lifted(in_force: InForce, setup: Setup, at: datetime) -> list[Standing]:
    by_end: dict[datetime, list[Item]] = defaultdict(list)
    for slots, villages in in_force.grouped().items():
        if last := _last_lifted(slots, at):
            lifted_at, statement = last
            by_end[lifted_at + GREEN_FOR].append(Item(statement, villages))
    return [
        warning.model_copy(update={"colour": "green", "until": until})
        for until, items in sorted(by_end.items())
        if at < until
        for warning in as_standing(items, setup)
    ]


def _last_lifted(slots: Slots, at: datetime) -> tuple[datetime, Statement] | None:
    """None while a yellow or a danger is left, and if the last of them only expired."""
    left = [entry.statement for entry in slots.holders if _colours_the_map(entry)]
    last = max(_endings(slots), key=lambda ending: (ending[0], ending[1].severity), default=None)
    if last is None or any(s.expires > last[0] or s.has_lapsed(at) for s in left):
        return None
    return last


def _endings(slots: Slots) -> Iterator[tuple[datetime, Statement]]:
    for slot in slots.entries:
        for entry in filter(_colours_the_map, slots.top(slot)):
            if ending := slots.ended_by(entry):
                yield ending.released, entry.statement


def _colours_the_map(entry: Entry) -> bool:
    statement = entry.statement
    is_grave = statement.is_danger or statement.warning.level is Level.YELLOW
    return is_grave and not statement.event.exercise
