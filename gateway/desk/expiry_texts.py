"""Asks a warning's own office before it expires, and tells that office alone when it has."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime

from sqlmodel import Session

from gateway.desk import staff_texts
from gateway.desk.staff_texts import Phone
from gateway.model.access import Account, Issuer
from gateway.model.delivery import digest
from gateway.model.places import Villages
from gateway.model.values import TAIPEI
from gateway.planning import expiry
from gateway.planning.setup import Setup
from gateway.planning.standing.effect import Item, villages_of
from gateway.planning.standing.in_force import InForce
from gateway.planning.wording.headlines import headlines
from gateway.rules.admission import CLOCK_TOLERANCE
from gateway.store import marks


def as_time_passes(
    session: Session, in_force: InForce, setup: Setup, since: datetime, now: datetime
) -> None:
    """A backup's warnings may have ended since it was made, so nobody is asked about those."""
    restored = marks.last_restored(session)
    for text, due in ((_ask, expiry.to_ask), (_tell, expiry.to_tell)):
        items = due(in_force, since, now)
        text(session, (i for i in items if i.statement.release.number > restored), setup, now)


def at_release(session: Session, started: Sequence[Item], setup: Setup, now: datetime) -> None:
    """A decision may start a danger that is about to expire, or bring back one that has."""
    _ask(session, (i for i in started if expiry.is_expiring(i.statement, now)), setup, now)
    _tell(session, (i for i in started if expiry.is_overdue(i.statement, now)), setup, now)


def _ask(session: Session, items: Iterable[Item], setup: Setup, now: datetime) -> None:
    _send(session, "expiring", setup.texts.staff.expiring, items, setup, now)


def _tell(session: Session, items: Iterable[Item], setup: Setup, now: datetime) -> None:
    _send(session, "expired", setup.texts.staff.expired, items, setup, now)


def _send(
    session: Session, kind: str, layout: str, items: Iterable[Item], setup: Setup, now: datetime
) -> None:
    together = defaultdict(list)
    for item in items:
        together[item.statement.release, item.statement.expires].append(item)
    staff = staff_texts.within_reach(session, setup) if together else []
    for (release, expires), dangers in together.items():
        origin = f"{kind}-{digest(release.decision.id, expires)}"
        if _has_gone(session, origin, now):
            continue
        for villages, phones in _offices(release.issuer, dangers, staff, setup):
            parts = ((i.statement.warning, i.villages & villages) for i in dangers)
            what = staff_texts.first_of(headlines(((w, v) for w, v in parts if v), setup))
            text = layout.format(what=what, time=f"{expires.astimezone(TAIPEI):%m/%d %H:%M}")
            staff_texts.send(session, origin, phones, text, setup, now, drill=False)


def _has_gone(session: Session, origin: str, now: datetime) -> bool:
    """A text that a clock sent when it was far ahead does not stand in for the true one."""
    sent = staff_texts.last_sent(session, origin)
    return sent is not None and sent <= now + CLOCK_TOLERANCE


def _offices(
    issuer: Issuer, dangers: Sequence[Item], staff: Sequence[Account], setup: Setup
) -> Iterator[tuple[Villages, list[Phone]]]:
    """The issuer's own people. Failing those, whoever is nearest to being able to act on it."""
    villages, hazards = villages_of(dangers), [item.statement.event.hazard for item in dangers]
    phones = [
        Phone.of(person)
        for person in staff
        if not person.caller.read_only
        and (person.name == issuer.source or person.caller.issuer().name == issuer.name)
    ]
    listed = (r for r in setup.directory.concerned(villages) if issuer.name in (r.id, r.name))
    phones += [Phone(person.id, person.name, person.mobile) for person in listed if person.mobile]
    if phones:
        yield villages, phones
        return
    left = villages
    for approver in (person for person in staff if person.caller.approver):
        if theirs := approver.scope.part_of(hazards[0], villages, setup.gazetteer):
            left -= theirs
            yield theirs, [Phone.of(approver)]
    for office, theirs in setup.directory.hearing_of(*hazards).nearest_governments(left):
        yield theirs, [Phone(office.id, office.name, office.mobile)]
