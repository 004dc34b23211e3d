"""Knowing which sirens are dead before they are needed."""

import asyncio
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Literal

from channels.clock import Clock
from channels.siren.link import SirenLink
from gateway.deployment.settings.gateway import SirenHealthSettings
from gateway.desk import siren_orders
from gateway.desk.decisions import Decisions
from gateway.dispatch.chores import every
from gateway.model.delivery import State
from gateway.model.values import TAIPEI, local
from gateway.store import sirens
from gateway.store.database import Database
from gateway.store.tables import DeliveryRow, SirenRow

Health = Literal["ok", "faulty", "dead"]

_TEST_WINDOW = timedelta(minutes=10)  # a gateway that was off for longer skips that day's test


@dataclass(frozen=True, kw_only=True)
class SirenWatch:
    link: SirenLink
    settings: SirenHealthSettings
    decisions: Decisions
    database: Database
    clock: Clock
    wake: Callable[[], None]

    async def run(self) -> None:
        await asyncio.gather(
            every(0, self._listen, self.clock),
            every(0, self._retry_once_connected, self.clock),
            every(20, self._test_if_due, self.clock),
        )

    async def _listen(self) -> None:
        queue = self.link.events
        first = await queue.get()
        await asyncio.sleep(0.2)  # a county's heartbeats are worth one commit, not a thousand
        events = [first, *(queue.get_nowait() for _ in range(queue.qsize()))]
        known = self.decisions.setup.directory.sirens_by_id
        ours = [event for event in events if event.siren in known]
        desk, clock = self.decisions, self.clock
        if await self.database.write(lambda s: siren_orders.hear(s, desk, ours, clock.now())):
            self.wake()

    async def _retry_once_connected(self) -> None:
        await self.link.newly_connected.wait()
        await asyncio.sleep(0.2)  # for the attempts that the old connection took with it to settle
        self.link.newly_connected.clear()
        known = self.decisions.setup.directory.sirens_by_id
        if await self.database.write(sirens.end_backoff, known, self.clock.now()):
            self.wake()

    async def _test_if_due(self) -> None:
        if self.settings.daily_test_at is None:
            return
        now = self.clock.now().astimezone(TAIPEI)
        due = datetime.combine(now.date(), self.settings.daily_test_at, TAIPEI)
        if due <= now < due + _TEST_WINDOW:
            everything = self.decisions.setup.directory.sirens
            order = f"daily-siren-test-{now.date()}"
            await self.database.write(
                siren_orders.order, order, "test", everything, "schedule", now
            )
            self.wake()


def diagnose(
    row: SirenRow | None, test: DeliveryRow | None, limits: SirenHealthSettings, now: datetime
) -> tuple[Health, str]:
    if row is None or row.heard_at is None:
        return "dead", "never heard from"
    if not row.online:
        return "dead", f"offline, last heard {local(row.heard_at)}"
    if (now - row.heard_at).total_seconds() > limits.silent_after_s:
        return "dead", f"no heartbeat since {local(row.heard_at)}"
    if row.fault:
        return "faulty", row.fault
    if test and test.state in (State.FAILED, State.EXPIRED):
        return "faulty", f"failed its silent test: {test.reason}"
    if abs(drift := row.drift_s or 0) > limits.most_drift_s:
        return "faulty", f"its clock is {abs(drift):.0f} s {'ahead' if drift > 0 else 'behind'}"
    return "ok", ""
