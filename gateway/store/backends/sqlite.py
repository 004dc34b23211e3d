"""SQLite, for one gateway."""

import sqlite3
from collections.abc import AsyncIterator, Callable, Iterator
from contextlib import asynccontextmanager, closing, contextmanager
from typing import Any
from weakref import WeakSet

from sqlalchemy import Connection, create_engine, event

from channels.clock import Clock
from gateway.model.errors import Failed


class Sqlite:
    is_shared = False

    def __init__(self, url: str) -> None:
        self.clock = Clock()
        # Parameters hold phone numbers, so they stay out of error messages.
        self.engine = create_engine(
            url, hide_parameters=True, connect_args={"timeout": 10, "factory": _Connection}
        )
        event.listen(self.engine, "connect", _configure)

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        with self.engine.begin() as connection:
            connection.exec_driver_sql("BEGIN")
            yield connection

    @contextmanager
    def writing(self, *, announce: bool) -> Iterator[Connection]:
        with self.engine.begin() as connection:
            # Asking for the lock halfway would fail at once if another process had it.
            connection.exec_driver_sql("BEGIN IMMEDIATE")
            yield connection

    @asynccontextmanager
    async def attached(self, on_announcement: Callable[[], None]) -> AsyncIterator[None]:
        """Keeps a second gateway off this file. The lock dies with the process."""
        path = self.engine.url.database
        with closing(sqlite3.connect(f"{path}.lock", timeout=0)) as lock:
            try:
                lock.execute("PRAGMA journal_mode = OFF")  # so that it needs no free disk
                lock.execute("BEGIN EXCLUSIVE")
            except sqlite3.OperationalError:
                raise Failed(f"another gateway is using {path}") from None
            yield

    def close(self) -> None:
        self.engine.dispose()


class _Connection(sqlite3.Connection):
    """A query that is left half read outlives a rollback, and keeps its connection in the past."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._cursors: WeakSet[sqlite3.Cursor] = WeakSet()

    def cursor(self, *args: Any, **kwargs: Any) -> Any:
        self._cursors.add(cursor := super().cursor(*args, **kwargs))
        return cursor

    def rollback(self) -> None:
        for cursor in self._cursors:
            cursor.close()
        super().rollback()


def _configure(connection: sqlite3.Connection, _: Any) -> None:
    connection.isolation_level = None  # so that we say when a transaction begins, and how
    connection.execute("PRAGMA journal_mode = WAL")
    connection.execute("PRAGMA synchronous = FULL")
