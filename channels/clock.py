"""The one source of time, which the demo and the tests can move."""

import asyncio
import time
from contextlib import suppress
from datetime import UTC, datetime, timedelta


class Clock:
    """Real time."""

    def now(self) -> datetime:
        return datetime.now(UTC)

    def monotonic(self) -> float:
        """Seconds for timing an interval: setting the system's date does not move them."""
        return time.monotonic()

    async def sleep(self, seconds: float) -> None:
        await asyncio.sleep(seconds)

    async def wait(self, event: asyncio.Event, seconds: float) -> bool:
        """Waits for `event` for at most `seconds`, and returns whether it is set."""
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                await event.wait()
        return event.is_set()


class MovableClock(Clock):
    """Runs at the real rate from a chosen moment, and can be moved forward."""

    def __init__(self, start: datetime) -> None:
        self._skipped = 0.0
        self._start = start.astimezone(UTC)
        self._started = self.monotonic()
        self._timers: set[asyncio.Timeout] = set()

    def now(self) -> datetime:
        return self._start + timedelta(seconds=self.monotonic() - self._started)

    def monotonic(self) -> float:
        return time.monotonic() + self._skipped

    def advance(self, by: timedelta) -> None:
        """Skips ahead, waking every sleeper whose time has then come."""
        seconds = max(by.total_seconds(), 0.0)
        self._skipped += seconds
        for timer in self._timers:
            if (when := timer.when()) is not None and not timer.expired():
                timer.reschedule(when - seconds)

    async def sleep(self, seconds: float) -> None:
        await self.wait(asyncio.Event(), seconds)

    async def wait(self, event: asyncio.Event, seconds: float) -> bool:
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds) as timer:
                self._timers.add(timer)
                try:
                    await event.wait()
                finally:
                    self._timers.discard(timer)
        return event.is_set()
