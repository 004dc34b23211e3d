"""A duty room that keeps deciding, and sends each decision again until it has an answer."""

import asyncio
import time
from contextlib import suppress
from datetime import UTC, datetime, timedelta

import aiohttp

from tests.chaos.evidence import Answer, Post, Says
from tests.chaos.process import Spoiled
from tests.support.decisions import decision, lake

_LONG_S = 6 * 3600
_PATIENCE_S = 90
_ONE_TRY = aiohttp.ClientTimeout(total=3)


class Stream:
    def __init__(self, http, urls, places, chance, *, short_expiries):
        self.posts = []
        self._http, self._urls, self._places, self._chance = http, urls, places, chance
        # The first of these is also the first warning's, so every drill has one that must arrive.
        self._fates = ["stands", Says.CANCEL, "stands", Says.LIFT, *["expires"] * short_expiries]
        self._stopping = False
        self._one_stands = asyncio.Event()

    async def next_that_stands(self):
        """Waits for a warning that nothing will end, and that no harm can therefore excuse."""
        self._one_stands.clear()
        await asyncio.wait_for(self._one_stands.wait(), _PATIENCE_S)

    def stop(self):
        self._stopping = True

    async def run(self):
        for place, fate in zip(self._places, self._dealt(), strict=False):
            if self._stopping:
                return
            lasts_s = self._chance.uniform(0.5, 3) if fate == "expires" else _LONG_S
            warning = await self._post(place, Says.WARNING, lasts_s, lake("evacuate", place))
            if fate == "stands":
                self._one_stands.set()
            elif isinstance(fate, Says):
                # Mostly while the warning is still going out.
                await asyncio.sleep(self._chance.triangular(0, 2, 0))
                await self._post(place, fate, _LONG_S, action=fate, references=[warning.id])
            await asyncio.sleep(self._chance.uniform(0.5, 2.5))
        raise Spoiled("the drill outlasted its supply of villages")

    def _dealt(self):
        """Like cards, so that even a short drill meets each fate."""
        fates = self._fates
        for _ in self._places:
            yield from fates
            fates = self._chance.sample(fates, len(fates))

    async def _post(self, place, says, lasts_s, *warnings, **fields):
        now, lasts = datetime.now(UTC), timedelta(seconds=lasts_s)
        post = Post(
            id=f"{says}-{len(self.posts)}",
            place=place,
            says=says,
            first_asked=now.timestamp(),
            expires=(now + lasts).timestamp(),
            answers=[],
        )
        self.posts.append(post)
        body = decision(*warnings, id=post.id, sent=now, lasts=lasts, **fields)
        urls = self._chance.sample(self._urls, len(self._urls))
        while time.time() < post.first_asked + _PATIENCE_S:
            for url in urls:
                if answer := await self._ask(url, body):
                    post.answers.append(answer)
                    if answer.status < 500:
                        return post
            await asyncio.sleep(0.1)
        raise Spoiled(f"no gateway took {post.id} within {_PATIENCE_S} s")

    async def _ask(self, url, body):
        asked = time.time()
        with suppress(aiohttp.ClientError, TimeoutError):
            async with self._http.post(f"{url}/v1/decisions", json=body, timeout=_ONE_TRY) as reply:
                return Answer(asked, time.time(), reply.status)
        return None
