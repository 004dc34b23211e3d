"""A limit on how often one caller may ask."""

import math
import time

from aiohttp import web

REQUESTS_PER_S, BURST = 100, 1000


class Throttle:
    def __init__(self, per_s: float = REQUESTS_PER_S, burst: int = BURST) -> None:
        self._per_s, self._burst = per_s, burst
        self._paid_until: dict[object, float] = {}

    def admit(self, who: object) -> None:
        now = time.monotonic()
        paid_until = max(self._paid_until.get(who, now), now) + 1 / self._per_s
        if (early_s := paid_until - now - self._burst / self._per_s) > 0:
            raise web.HTTPTooManyRequests(
                text=f"more than {self._per_s:g} requests a second, after a burst of {self._burst}",
                headers={"Retry-After": str(math.ceil(early_s))},
            )
        self._paid_until[who] = paid_until
