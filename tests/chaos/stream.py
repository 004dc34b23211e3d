"""A duty room that keeps sending villages uphill, each time one that it has not warned before."""

import asyncio
import itertools
from datetime import UTC, datetime, timedelta

from tests.chaos.equipment.process import Spoiled
from tests.chaos.evidence import Post, Says
from tests.chaos.intake import PATIENCE_S
from tests.support.decisions import decision, hours, lake, tsunami

ISSUER = "duty"

_LONG_S = 6 * 3600


class Stream:
    def __init__(self, intake, places, chance, pause_s, *, trusts_the_clock):
        self.posts = []
        self._intake, self._places, self._chance, self._pause_s = intake, places, chance, pause_s
        # The first of these is also the first warning's, so every drill has one that must arrive.
        self._fates = ["stands", Says.CANCEL, "stands", Says.LIFT]
        if trusts_the_clock:
            self._fates.append("expires")
        self._trusts_the_clock, self._stopping = trusts_the_clock, False
        self._one_stands = asyncio.Event()

    async def next_that_stands(self):
        """Waits for a warning that nothing will end, and that no harm can therefore excuse."""
        self._one_stands.clear()
        await asyncio.wait_for(self._one_stands.wait(), PATIENCE_S)

    def stop(self):
        self._stopping = True

    async def run(self):
        dangers = itertools.cycle((self._far_tsunami, self._near_tsunami, self._lake))
        for place, fate, danger in zip(self._places, self._dealt(), dangers, strict=False):
            if self._stopping:
                return
            lasts_s = self._chance.uniform(0.5, 3) if fate == "expires" else _LONG_S
            warning = await danger(place, lasts_s)
            if fate == "stands":
                self._one_stands.set()
            elif isinstance(fate, Says):
                # Mostly while the warning is still going out.
                await asyncio.sleep(self._chance.triangular(0, 2, 0))
                await self._post(place, fate, _LONG_S, action=fate, references=[warning.id])
            await asyncio.sleep(self._chance.uniform(*self._pause_s))
        raise Spoiled("the drill outlasted its supply of villages")

    async def _lake(self, place, lasts_s):
        return await self._post(place, Says.WARNING, lasts_s, lake("evacuate", place))

    async def _near_tsunami(self, place, lasts_s):
        warning = tsunami(place, origin="near", number=len(self.posts) + 1)
        return await self._post(place, Says.WARNING, lasts_s, warning)

    async def _far_tsunami(self, place, lasts_s):
        """Its siren falls due within seconds, so that the clock must release it amid the harm."""
        due = datetime.now(UTC) + timedelta(seconds=self._chance.uniform(1, 4))
        warning = tsunami(place, arrival=due + hours(1), number=len(self.posts) + 1)
        sirens_due = due.timestamp() if self._trusts_the_clock else 0
        return await self._post(place, Says.WARNING, lasts_s, warning, sirens_due=sirens_due)

    def _dealt(self):
        """Like cards, so that even a short drill meets each fate."""
        fates = self._fates
        for _ in self._places:
            yield from fates
            fates = self._chance.sample(fates, len(fates))

    async def _post(self, place, says, lasts_s, *warnings, sirens_due=0, **fields):
        now, lasts = datetime.now(UTC), timedelta(seconds=lasts_s)
        post = Post(
            id=f"{says}-{len(self.posts)}",
            place=place,
            says=says,
            first_asked=now.timestamp(),
            expires=(now + lasts).timestamp(),
            answers=[],
            hazard=warnings[0]["hazard"] if warnings else "",
            sirens_due=sirens_due,
        )
        self.posts.append(post)
        body = decision(*warnings, id=post.id, sent=now, lasts=lasts, **fields)
        await self._intake.post(
            "decisions", body, by=ISSUER, chance=self._chance, answers=post.answers
        )
        return post
