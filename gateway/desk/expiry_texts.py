"""Asks a warning's own office before it expires, and tells that office alone when it has."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime

from sqlmodel import Session

from gateway.desk import staff_texts
from gateway.desk.staff_texts import Phone
from gateway.model.access import Account
from gateway.model.delivery import digest
from gateway.model.places import Villages
from gateway.model.values import TAIPEI
from gateway.planning.replayed.items import Item, villages_of
from gateway.planning.replayed.statements import Record
from gateway.planning.setup import Setup
from gateway.planning.wording.headlines import headlines


def ask(session: Session, items: Iterable[Item], setup: Setup, now: datetime) -> None:
    _send(session, "expiring", setup.texts.staff.expiring, items, setup, now)


def tell(session: Session, items: Iterable[Item], setup: Setup, now: datetime) -> None:
    _send(session, "expired", setup.texts.staff.expired, items, setup, now)


def _send(
    session: Session, kind: str, layout: str, items: Iterable[Item], setup: Setup, now: datetime
) -> None:
    together = defaultdict(list)
    for item in items:
        together[item.statement.record, item.statement.expires].append(item)
    staff = staff_texts.within_reach(session, setup) if together else []
    for (record, expires), own in together.items():
        origin = f"{kind}-{digest(record.decision.id, expires)}"
        if staff_texts.last_sent(session, origin):
            continue
        for villages, phones in _offices(record, own, staff, setup):
            parts = ((i.statement.warning, i.villages & villages) for i in own)
            what = staff_texts.first_of(headlines(((w, v) for w, v in parts if v), setup))
            text = layout.format(what=what, time=f"{expires.astimezone(TAIPEI):%m/%d %H:%M}")
            staff_texts.send(session, origin, phones, text, setup, now, drill=False)


def _offices(
    record: Record, items: Sequence[Item], staff: Sequence[Account], setup: Setup
) -> Iterator[tuple[Villages, list[Phone]]]:
    """The issuer's own people. Failing those, whoever is nearest to being able to act on it."""
    villages, issuer = villages_of(items), record.issuer
    own = [
        Phone.of(person)
        for person in staff
        if not person.caller.read_only
        and (person.name == issuer.source or person.caller.issuer().name == issuer.name)
    ]
    listed = (r for r in setup.directory.concerned(villages) if issuer.name in (r.id, r.name))
    own += [Phone(each.id, each.name, each.mobile) for each in listed if each.mobile]
    if own:
        yield villages, own
        return
    left = villages
    for person in staff:
        if person.caller.approver:
            theirs = person.scope.part_of(
                items[0].statement.topic.hazard, villages, setup.gazetteer
            )
            left -= theirs
            yield from [(theirs, [Phone.of(person)])] * bool(theirs)
    directory = setup.directory.hearing_of(*(item.statement.topic.hazard for item in items))
    for office, theirs in directory.nearest_governments(left):
        yield theirs, [Phone(office.id, office.name, office.mobile)]
