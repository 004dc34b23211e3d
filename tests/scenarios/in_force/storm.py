"""Drives the desk and the outbox as a gateway would, with no sockets and on a clock that jumps.

This is the only file of the stories that knows how the product is called.
"""

import itertools
import json
import sqlite3
from collections import Counter
from contextlib import contextmanager
from dataclasses import replace
from datetime import timedelta
from functools import cache

from sqlalchemy import StaticPool, create_engine
from sqlmodel import Session, select

from channels.outcome import Accepted, RetryLater
from channels.siren.message import Heartbeat, Report
from gateway.desk import (
    catching_up,
    extensions,
    siren_approvals,
    siren_orders,
    stages,
    waiting,
)
from gateway.desk.directory.live import LiveDirectory
from gateway.desk.reports import picture
from gateway.intake.reading import read_decision
from gateway.model.access import Approval
from gateway.model.delivery import Channel, State
from gateway.model.directory import Directory, Recipient, Role, Siren
from gateway.model.shapes import outline
from gateway.model.shelters import VillagePlan, VillagePlans
from gateway.planning.routes import Routes
from gateway.planning.sirens.commands import as_of
from gateway.store import decision_rows, outbox
from gateway.store.database import once_committed
from gateway.store.receipts import FollowUp
from gateway.store.tables import DeliveryRow
from tests.scenarios.in_force import cast
from tests.scenarios.in_force.cast import CHIEF, DUTY_ROOM
from tests.scenarios.in_force.village import Text
from tests.support.county import empty_database
from tests.support.decisions import START, cap, decision, hours
from tests.support.story import sample

VILLAGES = {
    "heping": cast.HEPING,
    "chongde": cast.CHONGDE,
    "daping": cast.DAPING,
    "gangkou": cast.GANGKOU,
}

_SECOND = timedelta(seconds=1)
_FOLLOW_UP = FollowUp(
    first_poll=hours(1), redial_gap=hours(1), siren_patience=hours(1), tries={}, providers={}
)
_LANES = [
    outbox.LaneRules(name=name, lease=_SECOND, limits_resends=False, follow_up=_FOLLOW_UP)
    for name in ("siren", "broadcast/centre", "sms")
]


def _villages(area):
    gazetteer = sample().gazetteer
    return gazetteer.villages(gazetteer.resolve(area))


def _recipient(name, role, area, number):
    mobile = f"+886900000{number:03}"
    return Recipient(
        id=name, name=name, role=role, villages=_villages(area), mobile=mobile, drill=True
    )


def _siren(name, area, position=None):
    (code,) = sample().gazetteer.resolve(area)
    villages = _villages(area)
    return Siren(id=name, name=name, area=code, villages=villages, position=position, voice=True)


@cache
def _first_setup():
    numbers = itertools.count(1)
    recipients = tuple(
        _recipient(name + suffix, role, area, next(numbers))
        for name, area in VILLAGES.items()
        for suffix, role in (("", Role.OFFICER), ("-resident", Role.RESIDENT))
    )
    positions = {"heping": (24.305, 121.750)}
    masts = tuple(_siren(name, area, positions.get(name)) for name, area in VILLAGES.items())
    (heping,) = _villages(cast.HEPING)
    return replace(
        sample(),
        directory=Directory(recipients=recipients, sirens=masts),
        village_plans=VillagePlans(
            {(heping, None): VillagePlan(cast.USUAL_ROUTE, cast.USUAL_SHELTER)}
        ),
        channels=frozenset({Channel.SIREN, Channel.BROADCAST, Channel.SMS}),
    )


def _new_database():
    memory = sqlite3.connect(":memory:")
    memory.deserialize(empty_database())
    return memory


# Shared, so that each statement is compiled once. Disposing of it empties it for the next storm.
_ENGINE = create_engine("sqlite://", creator=_new_database, poolclass=StaticPool)


class Storm:
    """Each action takes a second, and returns once all that it causes has arrived."""

    def __init__(self):
        self.now, self.gazetteer = START, sample().gazetteer
        self.proposed_sirens, self.proposals = set(), Counter()
        self._arrived, self._down, self._moments = [], set(), set()
        self._ids = (f"d{number}" for number in itertools.count(1))
        self._load(_first_setup())

    def close(self):
        _ENGINE.dispose()

    # What issuers do. Each returns the id of its decision.

    def issue(self, *warnings, by=DUTY_ROOM, **fields):
        fields = {"id": next(self._ids), "sent": self.now, **fields}
        return self._submit(json.dumps(decision(*warnings, **fields)).encode(), by)

    def update(self, earlier, *warnings, **fields):
        return self.issue(*warnings, action="update", references=[earlier], **fields)

    def lift(self, earlier, *confined_to, **fields):
        return self.issue(*confined_to, action="lift", references=[earlier], **fields)

    def lift_areas(self, *areas, **fields):
        """Names no decision."""
        return self.issue(cast.only_in(*areas), action="lift", **fields)

    def cancel(self, earlier, **fields):
        return self.issue(action="cancel", references=[earlier], **fields)

    def drill(self, *warnings, **fields):
        """One that the public hears, and so needs a second person."""
        return self.approve(self.issue(*warnings, status="exercise", audible=True, **fields))

    def send_cap(self, *infos, kind="Alert", after=None):
        sent = after and decision_rows.body_of(self._row(after)).sent
        references = f"agency@example.org,{after},{sent.isoformat()}" if sent else ""
        alert = cap(*infos, id=next(self._ids), kind=kind, references=references, sent=self.now)
        return self._submit(alert, DUTY_ROOM)

    def extend(self, earlier, lasts):
        expires = self.now + lasts
        self._expect_expiry(expires)
        return self._act(extensions.extend, self._desk, earlier, expires, DUTY_ROOM, self.now).id

    # What the people on duty do.

    def approve(self, decision_id):
        self._act(self._desk.approve, decision_id, CHIEF, self.now, Approval())
        return decision_id

    def approve_sirens(self, decision_id):
        self._act(siren_approvals.decide, self._desk, decision_id, CHIEF, self.now, Approval())

    def decline_sirens(self, decision_id):
        self._act(siren_approvals.decide, self._desk, decision_id, CHIEF, self.now, None)

    def stop(self, siren):
        chosen = [self._desk.setup.directory.sirens_by_id[siren.id]]
        self._act(siren_orders.order, next(self._ids), "stop", chosen, CHIEF.name, self.now)

    def sound_again(self, decision_id):
        self._act(siren_orders.again, self._desk, decision_id, CHIEF, (), self.now)

    # What an operator does.

    def add_officer(self, name, area):
        directory = self._desk.setup.directory
        added = _recipient(name, Role.OFFICER, area, len(directory.recipients) + 1)
        self._reload(directory=replace(directory, recipients=(*directory.recipients, added)))

    def add_siren(self, name, area):
        directory = self._desk.setup.directory
        self._reload(directory=replace(directory, sirens=(*directory.sirens, _siren(name, area))))

    def remove_siren(self, name, *, to=None):
        directory = self._desk.setup.directory
        kept = [siren for siren in directory.sirens if siren.id != name]
        moved = [_siren(name, to)] if to else []
        self._reload(directory=replace(directory, sirens=(*kept, *moved)))

    def repeat_orders_every(self, interval):
        routes, change = self._desk.setup.routes.root, {"repeat_every_min": interval.seconds / 60}
        repeating = {"evacuate": routes["evacuate"].model_copy(update=change)}
        self._reload(routes=Routes.model_construct(routes | repeating))

    # What befalls the gateway.

    def wait(self, time):
        end = self.now + time
        while self.now < end:
            self.now = min([end, *(moment for moment in self._next_moments() if moment > self.now)])
            self._keep_up()
            self._deliver()

    def misread_the_clock(self, error):
        """For a few seconds."""
        for step in (error, -error):
            self.now += step
            self._keep_up()
            self._deliver()
            self.wait(2 * _SECOND)

    @contextmanager
    def outage(self, *channels):
        """The providers refuse everything. By default, those of texts and broadcasts."""
        self._down = set(channels or ("sms", "broadcast"))
        yield
        self._down = set()
        self.wait(_SECOND)

    def restart_controller(self, siren):
        """In the midst of its last signal."""
        command = self.received("siren", siren.id)[-1].delivery.content.command
        reason = "the controller went down during the signal"
        events = [
            Heartbeat(siren=siren.id, online=False),
            Heartbeat(siren=siren.id, online=True),
            Report(siren=siren.id, command=command, state="failed", reason=reason),
        ]
        self._act(siren_orders.hear, self._desk, events, self.now)

    # What can be seen.

    def received(self, channel, recipient=None):
        return [
            sent
            for sent in self._arrived
            if sent.delivery.channel == channel and recipient in (None, sent.delivery.recipient)
        ]

    def texts_to(self, recipient):
        return [Text(sent.delivery.content.text) for sent in self.received("sms", recipient)]

    def villages_under(self, broadcast):
        drawn = self.gazetteer.touching(outline(broadcast.polygons)) if broadcast.polygons else ()
        return self.gazetteer.villages(broadcast.areas).union(drawn)

    def picture(self):
        with self._session() as session:
            return picture.present(session, self._desk, self.now).model_dump()

    def waiting(self):
        with self._session() as session:
            return waiting.everything(session, self._desk, self.now, []).model_dump()

    def state_of(self, decision_id):
        return self._row(decision_id).standing

    # The gateway's own part.

    @contextmanager
    def _session(self):
        with _ENGINE.begin() as link, Session(link, expire_on_commit=False) as session:
            yield session
            session.flush()
        for step in session.info.get(once_committed, ()):
            step()

    def _row(self, decision_id):
        with self._session() as session:
            return decision_rows.find(session, decision_id)

    def _load(self, setup):
        directory = LiveDirectory(setup)
        self._desk = directory.desk
        self._act(directory.take_up, self.now, is_shared=False)

    def _reload(self, **changes):
        self._load(replace(self._desk.setup, **changes))

    def _submit(self, document, caller):
        reading = read_decision(document, self.gazetteer)
        self._expect_expiry(reading.decision.valid_until)
        for warning in reading.decision.warnings:
            arrival = warning.tsunami and warning.tsunami.arrival
            self._moments.update(filter(None, [warning.effective, arrival and arrival - hours(1)]))
        row, _ = self._act(self._desk.submit, reading, caller, self.now)
        return row.id

    def _act(self, work, *arguments, **options):
        with self._session() as session:
            result = work(session, *arguments, **options)
        self._deliver()
        self._moments.add(self.now + hours(24))
        self.wait(_SECOND)
        return result

    def _expect_expiry(self, expires):
        self._moments.update(expires + hours(later) for later in (0, 1, 24))

    def _next_moments(self):
        """A gateway looks every second. It is enough to look when anything can have changed."""
        yield from self._moments
        if self._sirens_repeat():
            yield self.now + 30 * _SECOND
        with self._session() as session:
            due = [outbox.next_due(session, lane.name, self.now) for lane in self._working_lanes()]
        yield from filter(None, due)

    def _keep_up(self):
        with self._session() as session:
            if catching_up.time_has_changed_anything(session, self._desk, self.now):
                catching_up.with_the_time(session, self._desk, self.now)

    def _sirens_repeat(self):
        return any(route.repeat_every_min for route in self._desk.setup.routes.root.values())

    def _working_lanes(self):
        return [lane for lane in _LANES if lane.name.partition("/")[0] not in self._down]

    def _deliver(self):
        with self._session() as session:
            stages.finish(session, self._desk, self.now)
        with self._session() as session:
            for lane in _LANES:
                jobs, _ = outbox.claim(session, lane, 1000, self.now)
                if lane in self._working_lanes():
                    self._arrived += (self._as_sent(job.tracked) for job in jobs)
                    outcome = Accepted(delivered=not lane.name.startswith("broadcast"))
                else:
                    outcome = RetryLater("it is down")
                results = [outbox.Result(job=job, outcome=outcome) for job in jobs]
                if results:
                    outbox.settle(session, lane, results, self.now)
            held = select(DeliveryRow.recipient).where(
                DeliveryRow.state == State.HELD, DeliveryRow.expires_at > self.now
            )
            proposed = set(session.exec(held))
        self.proposals.update(proposed - self.proposed_sirens)
        self.proposed_sirens = proposed

    def _as_sent(self, tracked):
        if tracked.delivery.channel is not Channel.SIREN:
            return tracked
        content = as_of(tracked.delivery.content, self.now)
        return replace(tracked, delivery=replace(tracked.delivery, content=content))
