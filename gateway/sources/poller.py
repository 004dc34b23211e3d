"""Polls one source: what is new in it, what to try again, and how it is doing."""

import asyncio
import logging
from collections.abc import Hashable
from dataclasses import dataclass
from datetime import datetime, timedelta

from gateway.deployment.settings.sources import SourceSettings
from gateway.dispatch.core import Core
from gateway.intake.reading import Reading
from gateway.model.errors import BadInput, some
from gateway.model.values import local
from gateway.sources import records, unsent
from gateway.sources.client import Page, SourceClient, Unfetched
from gateway.sources.formats import Item, Listing, listing_of
from gateway.sources.submission import SourceIntake
from gateway.sources.unsent import Unsent
from gateway.store import links

log = logging.getLogger(__name__)

LONGEST_BACKOFF_S = 120  # a warning may be waiting behind the fault
# Until then an expired entry is still fetched: it may lift a warning that outlasts it.
_LONG_EXPIRED = timedelta(days=1)
_FETCHES_AT_ONCE = 6
_MISSED_FOR = timedelta(hours=1)  # how long a warning that came too late shows as a fault
_TRUST_UNCHANGED_S = 60  # some servers answer 304 for ever


@dataclass(frozen=True)
class _Setback:
    fault: str
    wait_s: float
    retry_at: float


class Source:
    def __init__(self, core: Core, settings: SourceSettings, client: SourceClient) -> None:
        self.name = f"{records.WATCHER}{settings.name}"
        self._core, self._settings, self._client = core, settings, client
        self._intake = SourceIntake(core, settings)
        self._page: Page | None = None
        self._fetched_at = 0.0
        self._listing = Listing([])
        self._outage: _Setback | None = None
        # By version: None once an item is dealt with. Forgetting is safe, as repeats are dropped.
        self._outcomes: dict[Hashable, _Setback | None] = {}
        # What the first listing held is old news. Whatever comes too late after it is a fault.
        self._backlog: set[Hashable] | None = None
        self._missed: dict[str, datetime] = {}
        self._reported: dict[str, str | None] = {}

    async def poll(self) -> None:
        term = timedelta(seconds=2 * self._settings.poll_s + 3 * self._settings.timeout_s)
        if not await self._core.is_on_duty(self.name, term):
            self._reported = {}  # another gateway is overwriting it
            self._core.first_polls.note(self._settings.name)
            return
        if self._is_due(self._outage):
            await self._refresh()
        if due := [item for item in self._listing.items if self._needs_reading(item)]:
            await self._take_in(due)
        if self._outage is None:
            self._core.first_polls.note(self._settings.name)
        await self._report()

    async def _refresh(self) -> None:
        try:
            asked_at = self._core.clock.monotonic()
            may_wait = asked_at + self._settings.poll_s <= self._fetched_at + _TRUST_UNCHANGED_S
            page = await self._client.listing(self._page if may_wait else None)
            if page is not self._page:
                self._fetched_at = asked_at
            if self._page is None or page.body != self._page.body:
                self._listing = await asyncio.to_thread(
                    listing_of, page, self._settings, self._client, self._core.setup.gazetteer
                )
                listed = {item.version for item in self._listing.items}
                self._outcomes = {v: each for v, each in self._outcomes.items() if v in listed}
                self._backlog = listed if self._backlog is None else self._backlog
            # Only now, or the ETag of an error page would make it look unchanged and healthy.
            self._page, self._outage = page, None
        except Exception as error:
            self._outage = self._setback(error, self._outage)

    async def _take_in(self, items: list[Item]) -> None:
        readings: dict[Item, Reading] = {}
        failures: dict[Item, Exception] = {}
        queue = iter(items)
        deadline = self._core.clock.monotonic() + self._settings.timeout_s

        async def read_some() -> None:
            for item in queue:
                try:
                    self._require_recent(item)
                    readings[item] = await item.read()
                except Exception as error:  # not even a bug may cost the other entries
                    failures[item] = error
                # A backlog must not hold up the newest. The next poll goes on with the rest.
                if self._core.clock.monotonic() > deadline:
                    return

        await asyncio.gather(*(read_some() for _ in range(_FETCHES_AT_ONCE)))
        failures |= await self._intake.submit(readings)
        passed_over = {item: why for item, why in failures.items() if isinstance(why, Unsent)}
        if passed_over:
            await self._note(passed_over)
        for item in {*readings, *failures}:
            failure = None if item in passed_over else failures.get(item)
            last = self._outcomes.get(item.version)
            self._outcomes[item.version] = self._setback(failure, last) if failure else None

    def _require_recent(self, item: Item) -> None:
        if item.expires and item.expires <= self._core.clock.now() - _LONG_EXPIRED:
            raise Unsent(f"it expired at {local(item.expires)}")

    async def _note(self, passed_over: dict[Item, Unsent]) -> None:
        now, reasons = self._core.clock.now(), {i.name: why for i, why in passed_over.items()}
        await self._core.database.write(unsent.record, self._settings.name, reasons, now)
        for item, why in passed_over.items():
            if why.is_current or (why.was_ours and item.version not in (self._backlog or ())):
                self._missed[f"{item.name[:100]} (not sent: {why})"] = now + _MISSED_FOR

    async def _report(self) -> None:
        setbacks = ((item, self._outcomes.get(item.version)) for item in self._listing.items)
        unread = [f"{item.name[:100]} ({setback.fault})" for item, setback in setbacks if setback]
        now = self._core.clock.now()
        self._missed = {what: until for what, until in self._missed.items() if until > now}
        entries = some([*self._missed, *unread], 5) or None
        faults = {self.name: self._fault(), f"{self.name} entries": entries}
        if faults != self._reported:
            await self._core.database.write(links.report, self.name, faults)
            for name, fault in faults.items():
                if fault and fault != self._reported.get(name):
                    log.warning("%s: %s", name, fault)
            self._reported = faults

    def _fault(self) -> str | None:
        if self._outage:
            return self._outage.fault
        stale_from = self._listing.stale_from
        if stale_from and stale_from <= self._core.clock.now():
            return f"is stale: it should have had news by {local(stale_from)}"
        return None

    def _needs_reading(self, item: Item) -> bool:
        if item.version not in self._outcomes:
            return True
        setback = self._outcomes[item.version]
        return setback is not None and self._is_due(setback)

    def _is_due(self, setback: _Setback | None) -> bool:
        return setback is None or setback.retry_at <= self._core.clock.monotonic()

    def _setback(self, error: Exception, last: _Setback | None) -> _Setback:
        if isinstance(error, BadInput):
            fault = error.problems[0][:200]
        else:
            log.error("%s failed", self.name, exc_info=error)
            fault = "could not be handled; see the log"
        wait_s = min(2 * last.wait_s if last else self._settings.poll_s, LONGEST_BACKOFF_S)
        asked_s = error.retry_after_s if isinstance(error, Unfetched) else 0
        return _Setback(fault, wait_s, self._core.clock.monotonic() + max(wait_s, asked_s))
