"""PostgreSQL, for any number of gateways.

Every write takes one advisory lock. This way the code that decides what is withdrawn or claimed
runs exactly as it does on SQLite, with no interleaving to reason about.
"""

import asyncio
import logging
import secrets
import threading
from collections.abc import AsyncIterator, Callable, Iterator
from contextlib import asynccontextmanager, contextmanager, suppress
from datetime import UTC, datetime, timedelta
from typing import Any, NoReturn

import psycopg
from sqlalchemy import Connection, create_engine

from channels.clock import Clock
from channels.tasks import in_background
from gateway.store.backends.postgresql_connections import Connector

log = logging.getLogger(__name__)

# A gateway that freezes while it has the lock loses its session, and with it the lock.
_TAKE_TURN = (
    "SET LOCAL idle_in_transaction_session_timeout = '3s'; SET LOCAL lock_timeout = '20s';"
    "SELECT pg_advisory_xact_lock(8246)"
)
# One that freezes halfway through a batch or a result is not idle, so the others must end it.
_END_THE_FROZEN = """
    SELECT pg_terminate_backend(pid) FROM pg_locks JOIN pg_stat_activity USING (pid)
    WHERE locktype = 'advisory' AND objid = 8246 AND granted AND datname = current_database()
    AND usename = current_user AND wait_event IN ('ClientRead', 'ClientWrite')
    AND state_change < clock_timestamp() - interval '3s'
"""
_SIGN_OF_LIFE_S = 0.5

_TIME = "SELECT clock_timestamp()"


class DatabaseClock(Clock):
    """The database's time, carried forward by a clock that nobody can set."""

    def __init__(self) -> None:
        self._read = super().now(), self.monotonic()

    def now(self) -> datetime:
        moment, when = self._read
        return moment + timedelta(seconds=self.monotonic() - when)

    def follow(self, moment: datetime, asked: float) -> None:
        """Trusts only a prompt answer, and ignores the jitter of the network."""
        prompt = self.monotonic() - asked < 0.1
        if prompt and abs(moment - self.now()) > timedelta(seconds=0.2):
            self._read = moment.astimezone(UTC), self.monotonic()


class PostgreSql:
    is_shared = True

    def __init__(self, url: str) -> None:
        self._connector = Connector(url)
        self.clock = DatabaseClock()
        self.engine = create_engine(
            "postgresql+psycopg://", creator=self._connect, hide_parameters=True, pool_pre_ping=True
        )
        self._name = secrets.token_hex(6)
        self._writer: psycopg.Connection[Any] | None = None
        self._writer_lock, self._closed = threading.Lock(), threading.Event()
        threading.Thread(target=self._show_signs_of_life, daemon=True).start()

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        with self.engine.begin() as connection:
            connection.exec_driver_sql("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
            yield connection

    @contextmanager
    def writing(self, *, announce: bool) -> Iterator[Connection]:
        with self.engine.begin() as connection:
            connection.exec_driver_sql(_TAKE_TURN + announce * f"; NOTIFY tocsin, '{self._name}'")
            self._writer = connection.connection.driver_connection
            try:
                yield connection
            finally:
                with self._writer_lock:
                    self._writer = None

    @asynccontextmanager
    async def attached(self, on_announcement: Callable[[], None]) -> AsyncIterator[None]:
        async with in_background(self._listen(on_announcement)):
            yield

    def close(self) -> None:
        self._closed.set()
        self.engine.dispose()

    def _connect(self) -> psycopg.Connection[Any]:
        connection = self._connector.connect()
        asked = self.clock.monotonic()
        for (moment,) in connection.execute(_TIME):
            self.clock.follow(moment, asked)
        connection.commit()
        return connection

    def _show_signs_of_life(self) -> None:
        """Planning for a whole country can take seconds, and must not look like a freeze."""
        while not self._closed.wait(_SIGN_OF_LIFE_S):
            with self._writer_lock, suppress(psycopg.Error):
                if self._writer:
                    self._writer.execute("SELECT 1")

    async def _listen(self, on_announcement: Callable[[], None]) -> NoReturn:
        """Each second it also reads the database's clock, and looks for a frozen writer."""
        while True:
            try:
                async with await self._connector.listener() as connection:
                    await connection.execute("LISTEN tocsin")
                    on_announcement()  # for whatever was missed
                    while True:
                        asked = self.clock.monotonic()
                        for (moment,) in await (await connection.execute(_TIME)).fetchall():
                            self.clock.follow(moment, asked)
                        await connection.execute(_END_THE_FROZEN)
                        async for notice in connection.notifies(timeout=1):
                            if notice.payload != self._name:
                                on_announcement()
            except psycopg.Error:
                log.debug("not listening to the other gateways; the lanes poll meanwhile")
                await asyncio.sleep(0.5)
