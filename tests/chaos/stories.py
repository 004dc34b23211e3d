"""Several issuers warn one village after another, and change their minds and each other's."""

import asyncio
import time
from datetime import UTC, datetime, timedelta

from tests.chaos.equipment.process import Spoiled
from tests.chaos.evidence import Post, Says, Step, Story
from tests.chaos.reference import Actor, Said, Words
from tests.support.decisions import decision

_LONG = timedelta(hours=6)
_LEVELS = ("yellow", "red", "evacuate", "evacuate")
_ACTIONS = ("issue", "issue", "issue", "update", "lift", "lift", "cancel")
APPROVER = "chief"


def cast(village=None):
    scope = frozenset({village})
    return (
        Actor("agency", scope, sirens=False),
        Actor("day", scope, office="county"),
        Actor("night", scope, office="county"),
        Actor("township", scope),
        Actor("clerk", scope, office="county", preapproved=False),
    )


class Storyteller:
    def __init__(self, intake, villages, chance, *, short_expiries):
        self.stories, self.posts = [], []
        self._intake, self._villages, self._chance = intake, villages, chance
        self._short_expiries, self._stopping = short_expiries, False

    def stop(self):
        self._stopping = True

    async def run(self):
        for village, addresses in self._villages.items():
            if self._stopping:
                return
            self.stories.append(Story(village=village, addresses=addresses, steps=[]))
            await self._tell(self.stories[-1])
        raise Spoiled("the drill outlasted its supply of villages")

    async def _tell(self, story):
        chance = self._chance
        hazard, other = chance.sample(("debris_flow", "barrier_lake"), 2)
        for left in reversed(range(chance.randint(2, 6))):
            warnings = [step.said for step in story.steps if step.said.warns]
            action = chance.choice(_ACTIONS) if warnings else "issue"
            named = None if action == "issue" else chance.choice(warnings)
            by, words = chance.choice(cast(story.village)), Words(hazard, chance.choice(_LEVELS))
            # A second hazard comes without sirens, so that one signal never waits for another.
            if action == "issue" and by.name == "agency" and chance.random() < 0.5:
                words = Words(other, "red")
            elif named and (action != "update" or named.words.hazard == other):
                words = named.words
            may_expire = self._short_expiries and not left and action == "issue" and by.preapproved
            is_short = may_expire and chance.random() < 0.5
            lasts = timedelta(seconds=chance.uniform(1, 4)) if is_short else _LONG
            await self._decide(story, by, action, words, named, lasts)
            await asyncio.sleep(chance.triangular(0, 2, 0))

    async def _decide(self, story, by, action, words, named, lasts):
        now, id = datetime.now(UTC), f"story-{len(self.posts)}"
        said = Said(id, by, action, now, now + lasts, words, names=named and named.id, released=now)
        said.villages = frozenset({story.village} if said.warns else ())
        post = Post(
            id=id,
            place=story.village,
            says=Says.WARNING if said.warns else Says(action),
            first_asked=now.timestamp(),
            expires=said.expires.timestamp(),
            answers=[],
        )
        self.posts.append(post)
        warning = {"hazard": words.hazard, "level": words.level, "areas": [story.village]}
        fields = {"id": id, "sent": now, "lasts": lasts, "references": [named.id] if named else []}
        body = decision(*[warning] * said.warns, action=action, **fields)
        await self._post("decisions", body, by.name, post.answers)
        since = post.first_asked
        if not by.preapproved:
            if self._chance.random() < 0.3:
                return  # nobody approves it, so nobody may hear of it
            since, said.waited, said.released = time.time(), True, datetime.now(UTC)
            await self._post(f"decisions/{id}/approve", None, APPROVER, post.approval)
        story.steps.append(Step(said=said, post=post, since=since, by=time.time()))

    async def _post(self, path, body, by, answers):
        await self._intake.post(path, body, by=by, chance=self._chance, answers=answers)
