"""Work that repeats for as long as the gateway runs."""

import logging
from collections.abc import Awaitable, Callable
from typing import NoReturn

from channels.clock import Clock
from gateway.store.database import Unavailable

log = logging.getLogger(__name__)


async def every(seconds: float, chore: Callable[[], Awaitable[object]], clock: Clock) -> NoReturn:
    """A chore that fails is logged and tried again: it must not take the lanes down with it."""
    while True:
        try:
            await chore()
        except Unavailable as error:
            log.error("%s", error)
        except Exception:
            log.exception("%s failed", getattr(chore, "__qualname__", "a chore"))
        await clock.sleep(seconds)
