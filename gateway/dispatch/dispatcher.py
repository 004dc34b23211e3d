"""Opens the providers, and runs a lane for each queue with the chores around them."""

import asyncio
import logging
import time
from collections.abc import AsyncIterator, Iterator, Sequence
from contextlib import AsyncExitStack, asynccontextmanager
from datetime import timedelta
from functools import partial
from typing import Any

from sqlmodel import Session

from channels.clock import Clock
from channels.provider import ChecksLinks, Prepares, Provider
from channels.siren.link import SirenLink
from gateway.deployment.settings.gateway import Settings
from gateway.dispatch import fallback, warm_up
from gateway.dispatch.attempt import Attempter
from gateway.dispatch.chores import every
from gateway.dispatch.follow_up import Follower
from gateway.dispatch.lane import Lane
from gateway.dispatch.messages import Composer
from gateway.dispatch.metrics import Metrics
from gateway.dispatch.outlet import Outlet
from gateway.dispatch.siren_watch import SirenWatch
from gateway.model.delivery import Channel, lane_name
from gateway.planning.setup import Setup
from gateway.store.outbox import LaneRules
from gateway.store.receipts import FollowUp

log = logging.getLogger(__name__)

Providers = dict[Channel, list[Provider[Any]]]

_LEASE = timedelta(seconds=6)  # renewed while an attempt lasts
_TIME_TO_FINISH_S = 15
_URGENT = (Channel.SIREN, Channel.BROADCAST)
_HEAD_START_S = 0.003
# A crash repeats whatever was in flight, so this also bounds the duplicates.
_AT_ONCE = {Channel.SIREN: 2000, Channel.BROADCAST: 32, Channel.SMS: 100, Channel.WEBHOOK: 1}


@asynccontextmanager
async def open_providers(settings: Settings, clock: Clock) -> AsyncIterator[Providers]:
    sections = {
        Channel.SIREN: (settings.siren,) if settings.siren else (),
        Channel.BROADCAST: settings.broadcast,
        Channel.SMS: settings.sms,
        Channel.LINE: settings.line,
        Channel.VOICE: settings.voice,
        Channel.FAX: settings.fax,
        Channel.WEBHOOK: settings.webhook,
    }
    providers: Providers = {}
    async with AsyncExitStack() as stack:
        for channel, configured in sections.items():
            for section in configured:
                opened: Any = await stack.enter_async_context(section.open(clock))
                providers.setdefault(channel, []).append(opened)
        yield providers


class Dispatcher:
    def __init__(
        self,
        settings: Settings,
        providers: Providers,
        composer: Composer,
        clock: Clock,
        metrics: Metrics,
    ) -> None:
        self._clock = clock
        database, decisions = composer.database, composer.decisions
        follow_up = _follow_up(settings, providers)
        attempter = Attempter(composer=composer, database=database, clock=clock, metrics=metrics)
        self.lanes = [
            Lane(
                rules=LaneRules(
                    name=name,
                    lease=_LEASE,
                    limits_resends=_limits_resends(channel, theirs),
                    follow_up=follow_up,
                ),
                outlets=list(map(Outlet, theirs)),
                concurrency=_AT_ONCE.get(channel, 16),
                attempter=attempter,
                database=database,
                clock=clock,
            )
            for channel, name, theirs in _lanes(providers)
        ]
        self._urgent = [lane for lane in self.lanes if lane.rules.name.startswith(_URGENT)]
        self._providers = {
            (str(channel), provider.settings.label): provider
            for channel, theirs in providers.items()
            for provider in theirs
        }
        shared: dict[str, Any] = {"decisions": decisions, "database": database, "clock": clock}
        self.follower = Follower(
            providers=self._providers, rules=follow_up, wake=self.wake, **shared
        )
        link = next(iter(providers.get(Channel.SIREN, ())), None)
        self._sirens = (
            SirenWatch(link=link, settings=settings.siren_health, wake=self.wake, **shared)
            if isinstance(link, SirenLink)
            else None
        )
        self._tested: dict[str, str | None] = {}

    def prepare_for_a_tsunami(self, setup: Setup) -> None:
        """It takes some tenths of a second, so it is for a thread."""
        centres = {
            label: provider
            for (channel, label), provider in self._providers.items()
            if channel == Channel.BROADCAST and isinstance(provider, Prepares)
        }
        try:
            warm_up.for_a_tsunami(setup, centres, self._clock.now())
        except Exception:  # which is no reason to stop serving other warnings
            log.exception("could not prepare for a tsunami")

    def claim_what_cannot_wait(self, session: Session) -> None:
        """Ends a write that may have planned sirens or broadcasts, to spare them a second one."""
        for lane in self._urgent:
            lane.take_turn(session)

    async def let_the_urgent_leave(self) -> None:
        """Before work that would share the interpreter with them."""
        await asyncio.sleep(_HEAD_START_S if self._urgent_are_leaving() else 0)

    def _urgent_are_leaving(self) -> bool:
        return any(time.monotonic() - lane.last_began < _HEAD_START_S for lane in self._urgent)

    def wake(self) -> None:
        """Not while sirens or broadcasts are leaving, since all lanes share one interpreter."""
        if self._urgent_are_leaving():
            asyncio.get_running_loop().call_later(_HEAD_START_S, self.wake)
            return
        for lane in self.lanes:  # sirens first, then broadcasts
            lane.wake()

    def share_rates(self, gateways: int) -> None:
        """A provider's limit is on the account, so the gateways that are alive divide it."""
        for lane in self.lanes:
            for outlet in lane.outlets:
                outlet.rate = outlet.provider.settings.rate_per_s / gateways

    @property
    def links(self) -> dict[str, str | None]:
        """Each link that can be tested, and its fault if it has one."""
        links: dict[str, str | None] = {}
        if self._sirens:
            links["siren broker"] = None if self._sirens.link.connected else "not connected"
        for lane in self.lanes:
            links |= fallback.as_link(lane.rules.name, lane.outlets)
        return links | self._tested

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        """A lane that dies takes the gateway with it, for its supervisor to restart."""
        async with asyncio.TaskGroup() as tasks:
            lanes = [tasks.create_task(lane.run()) for lane in self.lanes]
            chores = [self.follower.run(), *([self._sirens.run()] if self._sirens else [])]
            chores += [
                every(p.link_test_every_s, partial(self._test, " ".join(name), p), self._clock)
                for name, p in self._providers.items()
                if isinstance(p, ChecksLinks)
            ]
            background = list(map(tasks.create_task, chores))
            try:
                yield
            finally:
                for lane in self.lanes:
                    lane.stop()
                if lanes:
                    await asyncio.wait(lanes, timeout=_TIME_TO_FINISH_S)
                for task in (*lanes, *background):
                    task.cancel()

    async def _test(self, name: str, provider: ChecksLinks) -> None:
        for route, fault in (await provider.check_links()).items():
            link = f"{name} {route}"
            if fault != self._tested.get(link):
                log.warning("%s: %s", link, fault or "works again")
            self._tested[link] = fault


def _lanes(providers: Providers) -> Iterator[tuple[Channel, str, Sequence[Provider[Any]]]]:
    for channel, theirs in providers.items():
        by_lane: dict[str, list[Provider[Any]]] = {}
        for provider in theirs:
            by_lane.setdefault(lane_name(channel, provider.settings.label), []).append(provider)
        yield from ((channel, name, alike) for name, alike in by_lane.items())


def _limits_resends(channel: Channel, providers: Sequence[Provider[Any]]) -> bool:
    """A fifth SMS is better than none. Nor may a stalled internet use up the fax line's turn."""
    has_own_line = any(not provider.settings.needs_internet for provider in providers)
    repeats_show = not all(provider.drops_repeats for provider in providers)
    return repeats_show and channel is not Channel.SMS and not has_own_line


def _follow_up(settings: Settings, providers: Providers) -> FollowUp:
    own = settings.follow_up
    return FollowUp(
        first_poll=timedelta(seconds=own.poll_after_s),
        redial_gap=timedelta(seconds=own.redial_after_s),
        siren_patience=timedelta(seconds=settings.siren_health.tell_officers_after_s),
        tries={
            Channel.SMS: own.sms_tries,
            Channel.FAX: own.fax_tries,
            Channel.VOICE: own.call_tries,
        },
        providers={
            channel: frozenset(provider.settings.label for provider in theirs)
            for channel, theirs in providers.items()
        },
    )
