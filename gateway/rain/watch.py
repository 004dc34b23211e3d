"""The rain watch. One gateway at a time runs the rules, on each change and each minute."""

import asyncio
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import NoReturn

from sqlmodel import Session

from channels.tasks import until_all_end
from gateway.dispatch.chores import every
from gateway.dispatch.core import Core
from gateway.model.decision import Warning
from gateway.model.values import local
from gateway.planning.standing.in_force import InForce
from gateway.rain.gauges import Gauges
from gateway.rain.model import Formula, Outlook, RainTables
from gateway.rain.poller import DUTY, forget_other_pollers, poller_for
from gateway.rain.proposals.alerts import Alerts
from gateway.rain.proposals.bulletins import BULLETIN_MEMO, due_bulletin
from gateway.rain.proposals.survey import Alarm, Survey
from gateway.rain.store import outlooks, readings, requests, watch_state
from gateway.rain.store.watch_state import Stamp
from gateway.rain.views import HeldReading, Proposal, RainPicture
from gateway.store import duties, links

_RETRY_S = 1
_HEAD_START_S = 0.05  # for a new warning, which the rules would slow by sharing the interpreter
_RENEW_DUTY_S = duties.TERM.total_seconds() / 3


@dataclass(frozen=True, kw_only=True)
class _Stored:
    stamp: Stamp
    changed_stations: set[str]
    in_force: InForce
    outlooks: dict[str, Outlook]
    memos: dict[str, datetime]
    held: list[HeldReading]


@dataclass(frozen=True, kw_only=True)
class _Findings:
    early_warnings: list[Alarm]
    prealerts: list[Alarm]
    proposals: list[Proposal]
    bulletin: list[Warning]
    picture: str
    faults: dict[str, str | None]


async def watch_rain(core: Core, tables: RainTables) -> None:
    pollers = [poller_for(core, tables, settings) for settings in core.settings.rain.poll]
    await until_all_end(
        every(_RETRY_S, RainWatch(core, tables).keep_watch, core.clock),
        *(every(poller.settings.every_s, poller.poll, core.clock) for poller in pollers),
    )


class RainWatch:
    """All that it holds in memory is a cache, so any gateway can take over at any moment."""

    def __init__(self, core: Core, tables: RainTables) -> None:
        self._core, self._decisions = core, core.decisions
        self._tables, self._settings = tables, core.settings.rain
        self._gauges = Gauges(self._tables, core.database, Formula(self._settings.formula))
        self._measured_up_to = 0
        self._reported: dict[str, str | None] | None = None

    async def keep_watch(self) -> NoReturn:
        core, renew_at, on_duty = self._core, 0.0, False
        seen: Stamp | None = None
        seen_in: datetime | None = None
        await core.database.write(forget_other_pollers, self._settings.poll)
        if not self._tables.gauges:
            await core.database.write(_stand_down, core.clock.now())
            await asyncio.Event().wait()
        while True:
            committed = core.next_commit()
            if core.clock.monotonic() >= renew_at:
                renew_at = core.clock.monotonic() + _RENEW_DUTY_S
                on_duty = await core.is_on_duty(DUTY)
            if on_duty:
                minute = core.clock.now().replace(second=0, microsecond=0)
                stamp = await core.database.read(watch_state.stamp)
                if seen and stamp.releases != seen.releases:
                    await asyncio.sleep(_HEAD_START_S)
                if (stamp, minute) != (seen, seen_in):
                    seen, seen_in = await self.look(), minute
            else:
                self._reported = None
            await core.clock.wait(committed, renew_at - core.clock.monotonic())

    async def look(self) -> Stamp | None:
        """Runs every rule once. Returns what it saw, unless another gateway has taken over."""
        core, now = self._core, self._core.clock.now()
        cutoff = now - timedelta(minutes=self._settings.silent_after_min)
        stored = await core.database.read(self._read, now)
        await self._gauges.refresh(stored.changed_stations, cutoff)
        self._measured_up_to = stored.stamp.changes
        findings = await asyncio.to_thread(self._judge, stored, now, cutoff)
        if not await core.commit(self._act, stored.stamp, findings):
            return None
        self._reported = findings.faults
        return stored.stamp

    def _read(self, session: Session, now: datetime) -> _Stored:
        return _Stored(
            stamp=watch_state.stamp(session),  # first, so that it claims no more than was read
            changed_stations=readings.changed_after(session, self._measured_up_to),
            in_force=self._decisions.in_force(session),
            outlooks=outlooks.current(session, now),
            memos=watch_state.memos(session),
            held=readings.held(session),
        )

    def _judge(self, stored: _Stored, now: datetime, cutoff: datetime) -> _Findings:
        survey = Survey(
            tables=self._tables,
            conditions=self._gauges.conditions,
            outlooks=stored.outlooks,
            alerts=Alerts(stored.in_force),
            memos=stored.memos,
            now=now,
        )
        only_showers = self._settings.prealert_only_when_intermittent
        # One by one, since writing them all in one call would hold the interpreter throughout.
        states = map(survey.state_of, self._tables.zones)
        zones = ",".join(state.model_dump_json(exclude_none=True) for state in states)
        silences = self._gauges.silences(cutoff)
        return _Findings(
            early_warnings=list(survey.early_warnings()),
            prealerts=list(survey.prealerts(only_showers=only_showers)),
            proposals=survey.proposals(timedelta(minutes=self._settings.ask_again_after_min)),
            bulletin=due_bulletin(survey),
            picture=f'{{"zones":[{zones}]}}',
            faults={
                "rain readings": _held_fault(stored.held),
                **{f"rain station {station}": fault for station, fault in silences.items()},
            },
        )

    def _act(self, session: Session, seen: Stamp, findings: _Findings) -> bool:
        decisions, now = self._decisions, self._core.clock.now()
        if not duties.hold(session, DUTY, self._core.node, now):
            return False
        latest = watch_state.stamp(session)
        watch_state.sound(session, decisions, "early-warning", findings.early_warnings, now)
        watch_state.sound(session, decisions, "prealert", findings.prealerts, now)
        # A bulletin would undo a lift that came meanwhile. The next look follows at once.
        if (latest.releases, latest.verdicts) == (seen.releases, seen.verdicts):
            requests.ask(session, findings.proposals, now)
            if findings.bulletin:
                watch_state.send(session, decisions, "bulletin", findings.bulletin, now)
                watch_state.note(session, BULLETIN_MEMO, now)
        if findings.faults != self._reported:
            links.report(session, DUTY, findings.faults)
        watch_state.keep_picture(session, seen, findings.picture)
        readings.prune(session, now)
        return True


def _stand_down(session: Session, now: datetime) -> None:
    """Clears what an earlier configuration with zones may have left."""
    requests.ask(session, [], now)
    links.report(session, DUTY, {})
    watch_state.keep_picture(session, watch_state.stamp(session), RainPicture().model_dump_json())


def _held_fault(held: list[HeldReading]) -> str | None:
    if not held:
        return None
    last = held[-1]
    return (
        f"{len(held)} held for a person, the latest {last.mm:g} mm "
        f"from {last.station} at {local(last.time)}"
    )
