"""What differs between SQLite and PostgreSQL. On both, writes take turns."""

from collections.abc import Callable
from contextlib import AbstractAsyncContextManager, AbstractContextManager
from typing import Protocol

from sqlalchemy import Connection, Engine

from channels.clock import Clock


class Backend(Protocol):
    @property
    def engine(self) -> Engine: ...

    @property
    def is_shared(self) -> bool:
        """Whether other gateways may be using it."""

    @property
    def clock(self) -> Clock:
        """The clock that everybody who uses the database agrees on."""

    def reading(self) -> AbstractContextManager[Connection]:
        """A transaction that sees one moment."""

    def writing(self, *, announce: bool) -> AbstractContextManager[Connection]:
        """A transaction that no other write overlaps. `announce` wakes the other gateways."""

    def attached(self, on_announcement: Callable[[], None]) -> AbstractAsyncContextManager[None]:
        """Held by a gateway for as long as it runs."""

    def close(self) -> None: ...
