"""Drives the real desk, planner and outbox on a real database, without sockets or threads.

This is the only file here that imports the gateway.
"""

import asyncio
import json
import sqlite3
from contextlib import closing, contextmanager
from dataclasses import replace
from datetime import timedelta
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from types import SimpleNamespace

from sqlalchemy import StaticPool, bindparam, create_engine, func, text
from sqlmodel import Session, col, select

from channels.outcome import Accepted, RetryLater
from channels.siren.message import Report
from gateway.deployment.folder import load_setup
from gateway.deployment.settings.rain import RainSettings
from gateway.desk import (
    catching_up,
    confirmations,
    extensions,
    siren_approvals,
    siren_orders,
    stages,
)
from gateway.desk.access import accounts
from gateway.desk.decisions import Decisions
from gateway.desk.reports import picture
from gateway.intake.reading import read_decision
from gateway.model.access import Account, AccountRole, Approval, Caller, Scope
from gateway.model.delivery import Channel
from gateway.model.errors import BadInput, Conflict, Forbidden, NotFound
from gateway.planning.sirens.commands import as_of
from gateway.rain.model import Measure, Observation
from gateway.rain.readers.zones import load_rain_tables
from gateway.rain.store import readings, requests
from gateway.rain.verdicts import Verdicts
from gateway.rain.views import ChoiceApproval
from gateway.rain.watch import RainWatch
from gateway.store import decision_rows, deliveries, feed, outbox
from gateway.store.database import migrate, once_committed
from gateway.store.planning_tables import AddressStateRow
from gateway.store.receipts import FollowUp
from gateway.store.tables import DecisionRow, DeliveryRow
from tests.listener import county, documents, steps
from tests.listener.arrivals import Arrivals, Broadcast, Command, Proposal, Reply, Shown
from tests.listener.documents import moment, seconds
from tests.listener.steps import HOUR, MINUTE
from tests.listener.storm import bulletin_times

_SETTINGS = '[[broadcast]]\nprovider = "centre"\n'
_GOES_WITH = {"siren": Channel.SIREN, "broadcast": Channel.FEED, "sms": Channel.VOICE}
_NEVER = timedelta(days=30)
_FOLLOW_UP = FollowUp(
    first_poll=_NEVER, redial_gap=_NEVER, siren_patience=_NEVER, tries={}, providers={}
)
_QUEUED = select(DeliveryRow.lane, DeliveryRow.due_at).where(col(DeliveryRow.due_at).is_not(None))
_NEXT_LOOK = select(func.min(AddressStateRow.look_again)).where(
    col(AddressStateRow.look_again) > bindparam("now")
)
_HELD = select(DeliveryRow).where(text("state = 'held'"))
_NOTICES = select(DecisionRow.notices).where(col(DecisionRow.notices).contains("left out"))
_BY_THE_WATCH = select(DecisionRow).where(DecisionRow.source == county.RAIN_WATCH.name)


@cache
def _deployment():
    """A setup for each edition of the directory, and the rain watch's tables."""
    with TemporaryDirectory() as name:
        folder, setups = Path(name), []
        (folder / "tocsin.toml").write_text(_SETTINGS)
        for edition in range(county.EDITIONS):
            for table, rows in county.tables(edition).items():
                (folder / table).write_text(rows, "utf-8")
            setups.append(load_setup(folder))
        gazetteer = setups[0].gazetteer
        return [replace(s, gazetteer=gazetteer) for s in setups], load_rain_tables(
            folder, gazetteer
        )


@cache
def _setup(edition, channels):
    setup = _deployment()[0][edition]
    return replace(
        setup,
        channels=frozenset(map(Channel, channels)) | set(map(_GOES_WITH.get, channels)),
        centres=setup.centres if "broadcast" in channels else (),
    )


@cache
def _caller(actor):
    areas = (
        _deployment()[0][0].gazetteer.resolve("花蓮縣秀林鄉")
        if actor.scope == county.XIULIN
        else ()
    )
    return Caller(
        name=actor.name,
        office=actor.office,
        scope=Scope(areas=tuple(areas), sirens=actor.sirens),
        preapproved=actor.preapproved,
        approver=actor.approver,
    )


@cache
def _villages(areas):
    gazetteer = _deployment()[0][0].gazetteer
    return frozenset(gazetteer[code].name for code in gazetteer.villages(areas))


def _prepare(engine):
    with engine.begin() as connection, Session(connection) as session:
        migrate(connection)
        for office, mobile in county.DESK_PHONES.items():
            person = Account(
                name=f"{office} desk", role=AccountRole.ISSUER, office=office, mobile=mobile
            )
            if office == county.RAIN_WATCH.issuer:
                person = Account(name="commander", role=AccountRole.APPROVER, mobile=mobile)
            accounts.add(session, person, "no password", moment(0))
        session.flush()


@contextmanager
def open_gateway(*, postgresql=False):
    if postgresql:
        from tests.support.postgresql import PostgreSql

        with PostgreSql() as server, closing(Gateway(lambda: _on_postgresql(server))) as gateway:
            yield gateway
        return
    with (
        closing(sqlite3.connect(":memory:")) as memory,
        closing(sqlite3.connect(":memory:")) as empty,
    ):
        engine = create_engine("sqlite://", creator=lambda: memory, poolclass=StaticPool)
        _prepare(engine)
        memory.backup(empty)

        def afresh():
            empty.backup(memory)
            return engine

        with closing(Gateway(afresh)) as gateway:
            yield gateway


def _on_postgresql(server):
    url = server.new_database().replace("postgresql:", "postgresql+psycopg:")
    _prepare(engine := create_engine(url))
    return engine


class Gateway:
    def __init__(self, new_database):
        self._new_database, self._engine = new_database, None

    def close(self):
        if self._engine and self._engine.name == "postgresql":
            self._engine.dispose()

    def begin(self, channels):
        self.close()
        self._channels = channels
        self._engine, self.now, self._edition = self._new_database(), 0, 0
        self._down_until, self._last_command, self._next_due, self._next_look = {}, {}, None, None
        self._mm_an_hour, self._measured_to, self._rain_decisions = None, 0, set()
        self._rain_proposals, self._shown, self._has_written = None, Arrivals(), False
        self._start()

    def _start(self):
        self._desk = Decisions(_setup(self._edition, self._channels))
        self._commit(catching_up.with_the_directory, self._desk, self._time())
        self._watch = RainWatch(self._as_a_core(), _deployment()[1])

    def _time(self):
        return moment(self.now)

    def _transact(self, work, *args):
        with (
            self._engine.begin() as connection,
            Session(connection, expire_on_commit=False) as session,
        ):
            result = work(session, *args)
            session.flush()
        for step in session.info.get(once_committed, ()):
            step()
        return result

    def _commit(self, work, *args):
        result, self._has_written = self._transact(work, *args), True
        self._transact(stages.finish, self._desk, self._time())
        return result

    def _as_a_core(self):
        async def read(work, *args):
            return self._transact(work, *args)

        async def commit(work, *args):
            return self._commit(work, *args)

        return SimpleNamespace(
            decisions=self._desk,
            settings=SimpleNamespace(rain=RainSettings()),
            database=SimpleNamespace(read=read),
            clock=SimpleNamespace(now=self._time),
            commit=commit,
            node="listener",
        )

    def next_moment(self):
        """When the outbox, a stored state or the rain watch next has anything to do."""
        bulletin = None if self._mm_an_hour is None else next(bulletin_times(self.now))
        return min(filter(None, (self._next_due, self._next_look, bulletin)), default=None)

    def pass_time(self, now):
        self.now = now
        if self._transact(catching_up.time_has_changed_anything, self._desk, self._time()):
            self._commit(catching_up.with_the_time, self._desk, self._time())
        if now in (next(bulletin_times(now - 1)), self._down_until.get("rain")):
            self._watch_the_rain()

    def do(self, step):
        self.now = step.at
        try:
            return self._do(step, self._desk, self._time()) or Reply("done")
        except (BadInput, Conflict, Forbidden, NotFound) as refusal:
            return Reply("refused", str(refusal))

    def _do(self, step, desk, now):
        caller = getattr(step, "by", None) and _caller(step.by)
        match step:
            case steps.Decide():
                reading = read_decision(documents.written(step), desk.setup.gazetteer)
                row, _ = self._commit(desk.submit, reading, caller, now)
                return Reply(str(row.standing))
            case steps.Review():
                self._commit(getattr(desk, step.action), step.id, caller, now)
            case steps.Extend():
                row = self._commit(
                    extensions.extend, desk, step.id, moment(step.expires), caller, now
                )
                return Reply(
                    str(row.standing), id=row.id, sent=seconds(decision_rows.body_of(row).sent)
                )
            case steps.AtSiren():
                return self._at_siren(step, desk, caller, now)
            case steps.SoundAgain():
                self._commit(siren_orders.again, desk, step.id, caller, (), now)
            case steps.Outage() if self._down_until.get(step.channel, 0) > self.now:
                return Reply("refused", "it is down already")
            case steps.Outage():
                self._down_until[step.channel] = step.until
            case steps.Reload():
                self._edition = min(self._edition + 1, county.EDITIONS - 1)
                self._start()
            case steps.Restart():
                self._start()
            case steps.Rain():
                self._watch_the_rain()
                self._mm_an_hour = step.mm_an_hour
            case steps.ReviewRain():
                self._watch_the_rain()
                if not (request := self._transact(requests.waiting)):
                    return Reply("refused", "nothing waits")
                verdicts = Verdicts(
                    decisions=desk,
                    tables=_deployment()[1],
                    request_id=request.id,
                    caller=_caller(county.CHIEF),
                )
                answer = ChoiceApproval() if step.action == "approve" else None
                self._commit(getattr(verdicts, step.action), answer, now)
                self._rain_proposals = None
        return None

    def _at_siren(self, step, desk, caller, now):
        siren = desk.setup.directory.sirens_by_id.get(step.siren)
        if not siren:
            return Reply("refused", "there is no such siren")
        if step.action == "stop":
            self._commit(siren_orders.order, f"stop-{step.at}", "stop", [siren], caller.name, now)
            return None
        if step.action == "cut":
            command, at = self._last_command.pop(siren.id, (None, 0))
            if (
                not command
                or command.signal in ("stop", "test", "all_clear")
                or self.now > at + 15 * MINUTE
            ):
                return Reply("refused", "it is not sounding")
            report = Report(siren=siren.id, command=command.id, state="failed", reason="power cut")
            self._commit(siren_orders.hear, desk, [report], now)
            return Reply("done", id=command.id)
        proposals = [p for p in self._transact(self._proposals) if p.siren == siren.id]
        if not proposals:
            return Reply("refused", "nothing is proposed")
        decision = self._transact(deliveries.by_id, proposals[0].id).origin
        approval = Approval() if step.action == "approve" else None
        self._commit(siren_approvals.decide, desk, decision, caller, now, approval, [siren.id])
        left = self._transact(self._proposals)
        return Reply("done", proposals=tuple(p for p in proposals if p not in left))

    def _watch_the_rain(self):
        if self._mm_an_hour is None:
            self._measured_to = self.now // HOUR * HOUR
            return
        hours = range(self._measured_to + HOUR, self.now + 1, HOUR)
        found = [Observation("GAUGE", moment(t), Measure.HOUR, self._mm_an_hour) for t in hours]
        self._measured_to = self.now // HOUR * HOUR
        self._transact(readings.add, found, "gauge", self._time())
        if self._down_until.get("rain", 0) <= self.now:
            asyncio.run(self._watch.look())
            request = self._transact(requests.waiting)
            self._rain_proposals = [str(item.step) for item in request.waiting] if request else []

    def arrivals(self, *, with_picture):
        """Sends all that is due, as the lanes would."""
        arrivals = Arrivals(rain_proposals=self._rain_proposals)
        self._transact(self._collect, arrivals, with_picture)
        self._rain_proposals, self._has_written, self._shown = None, False, arrivals
        return arrivals

    def _collect(self, session, arrivals, with_picture):
        now = self._time()
        while lanes := self._lanes_due(session):
            for lane in lanes:
                self._send(session, lane, arrivals)
        if self._has_written or arrivals.commands:
            arrivals.proposals = self._proposals(session)
        else:
            arrivals.proposals = self._shown.proposals and self._proposals(session)
        arrivals.feed = self._shown.feed
        look = session.connection().execute(_NEXT_LOOK, {"now": now}).scalar()
        self._next_look = look and seconds(look)
        if self._has_written and "broadcast" in self._channels:
            arrivals.feed = list(map(_broadcast, feed.current(session, now)))
        if self._has_written:
            arrivals.rain_decisions = self._decided_by_the_watch(session)
        if arrivals.texts or arrivals.broadcasts:
            notices = session.connection().execute(_NOTICES).scalars()
            arrivals.notices = [notice for listed in notices for notice in json.loads(listed)]
        if with_picture and self._has_written:
            drawn = picture.present(session, self._desk, now)
            arrivals.in_force, arrivals.lapsed = _shown(drawn.in_force), _shown(drawn.lapsed)

    def _lanes_due(self, session):
        queued = [(lane, seconds(due)) for lane, due in session.connection().execute(_QUEUED)]
        self._next_due = min((due for _, due in queued if due > self.now), default=None)
        return sorted({lane for lane, due in queued if due <= self.now})

    def _send(self, session, lane, arrivals):
        now, channel = self._time(), lane.partition("/")[0]
        rules = outbox.LaneRules(
            name=lane, lease=_NEVER, limits_resends=False, follow_up=_FOLLOW_UP
        )
        jobs, _ = outbox.claim(session, rules, 1000, now)
        if (down_for := self._down_until.get(channel, 0) - self.now) > 0:
            failure = {"outcome": RetryLater("down"), "retry_in": timedelta(seconds=down_for)}
            outbox.settle(session, rules, [outbox.Result(job=job, **failure) for job in jobs], now)
            session.flush()
            return
        accepted = Accepted("reference", delivered=channel != Channel.BROADCAST)
        outbox.settle(
            session, rules, [outbox.Result(job=job, outcome=accepted) for job in jobs], now
        )
        for job in jobs:
            delivery = job.tracked.delivery
            if channel == Channel.SMS:
                arrivals.texts.append((delivery.address, delivery.content.text))
            elif channel == Channel.VOICE:
                arrivals.calls.append((delivery.address, delivery.content.text))
                row = deliveries.by_id(session, job.tracked.id)
                confirmations.record(session, self._desk, row, "pressed 1", now)
            elif channel == Channel.BROADCAST:
                arrivals.broadcasts.append(_broadcast(job.tracked))
            else:
                order = as_of(delivery.content, now)
                signal, expires = order.signal or order.action, seconds(delivery.expires)
                arrivals.commands.append(
                    Command(
                        order.command,
                        delivery.recipient,
                        signal,
                        order.text or "",
                        expires,
                        order.replaces,
                    )
                )
                self._last_command[delivery.recipient] = (arrivals.commands[-1], self.now)
        session.flush()

    def _proposals(self, session):
        held = (deliveries.tracked(row) for row in session.connection().execute(_HELD))
        return [
            Proposal(
                t.id,
                t.delivery.recipient,
                t.delivery.content.signal,
                frozenset(m.decision for m in t.about),
            )
            for t in held
            if t.delivery.expires > self._time()
        ]

    def _decided_by_the_watch(self, session):
        if self._mm_an_hour is None:
            return []
        rows = session.exec(
            _BY_THE_WATCH.where(col(DecisionRow.id).not_in(self._rain_decisions))
        ).all()
        self._rain_decisions |= {row.id for row in rows}
        return [
            (documents.read(json.loads(row.body), self.now, _villages), row.waited)
            for row in sorted(rows, key=lambda row: row.release)
        ]


def _broadcast(tracked):
    content = tracked.delivery.content
    is_a_part = bool(content.circles or content.polygons)
    return Broadcast(
        id=tracked.id,
        serial=tracked.sequence,
        text="" if content.kind == "cancel" else content.text,
        villages=_villages(content.areas) | ({county.HEPING} if is_a_part else set()),
        is_a_part=is_a_part and county.HEPING not in _villages(content.areas),
        expires=seconds(tracked.delivery.expires),
        replaces=tuple(earlier.id for earlier in content.references),
    )


def _shown(lines):
    return {
        Shown(village, str(line.hazard), line.level and str(line.level), line.drill, line.issuer)
        for line in lines
        for village in _villages(tuple(line.areas))
    }
