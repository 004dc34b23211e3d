"""Several issuers warn one village after another, and change their minds and each other's."""

import asyncio
import time
from datetime import UTC, datetime, timedelta

from tests.chaos.equipment.process import Spoiled
from tests.chaos.evidence import Post, Says, Step, Story
from tests.chaos.reference import Actor, Decision, Words
from tests.support.decisions import decision, tsunami

_LONG = timedelta(hours=6)
_HAZARDS = ("debris_flow", "barrier_lake")
_LEVELS = ("yellow", "red", "evacuate", "evacuate")
_ACTIONS = ("issue", "issue", "issue", "update", "lift", "lift", "cancel")
APPROVER = "chief"
CAST = (
    Actor("agency", sirens=False),
    Actor("day", office="county"),
    Actor("night", office="county"),
    Actor("township"),
    Actor("clerk", office="county", preapproved=False),
)


class Storyteller:
    def __init__(self, intake, villages, chance, *, trusts_the_clock):
        self.stories, self.posts = [], []
        self._intake, self._villages, self._chance = intake, villages, chance
        self._may_expire, self._stopping = trusts_the_clock, False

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
        hazard = chance.choice((*_HAZARDS, "tsunami"))
        other = chance.choice([name for name in _HAZARDS if name != hazard])
        levels = ("tsunami",) if hazard == "tsunami" else _LEVELS
        for left in reversed(range(chance.randint(2, 6))):
            warnings = [step.decision for step in story.steps if step.decision.warns]
            action = chance.choice(_ACTIONS) if warnings else "issue"
            named = None if action == "issue" else chance.choice(warnings)
            by, words = chance.choice(CAST), Words(hazard, chance.choice(levels))
            # A second hazard comes without sirens, so that one signal never waits for another.
            if action == "issue" and by.name == "agency" and chance.random() < 0.5:
                words = Words(other, "red")
            elif named and (action != "update" or named.words.hazard == other):
                words = named.words
            may_expire = self._may_expire and not left and action == "issue" and by.preapproved
            is_short = may_expire and chance.random() < 0.5
            lasts = timedelta(seconds=chance.uniform(1, 4)) if is_short else _LONG
            await self._decide(story, by, action, words, named, lasts)
            await asyncio.sleep(chance.triangular(0, 2, 0))

    async def _decide(self, story, by, action, words, named, lasts):
        now, id = datetime.now(UTC), f"story-{len(self.posts)}"
        decided = Decision(id, by, action, now + lasts, words, named)
        post = Post(
            id=id,
            place=story.village,
            says=Says.WARNING if decided.warns else Says(action),
            first_asked=now.timestamp(),
            expires=decided.expires.timestamp(),
            hazard=words.hazard,
            answers=[],
        )
        self.posts.append(post)
        warnings = [_warning(words, story.village)] if decided.warns else []
        fields = {"id": id, "sent": now, "lasts": lasts, "references": [named.id] if named else []}
        body = decision(*warnings, action=action, **fields)
        await self._post("decisions", body, by.name, post.answers)
        since = post.first_asked
        if not by.preapproved:
            if self._chance.random() < 0.3:
                return  # nobody approves it, so nobody may hear of it
            since = time.time()
            await self._post(f"decisions/{id}/approve", None, APPROVER, post.approval)
        story.steps.append(Step(decision=decided, post=post, since=since, by=time.time()))

    async def _post(self, path, body, by, answers):
        await self._intake.post(path, body, by=by, chance=self._chance, answers=answers)


def _warning(words, village):
    if words.hazard == "tsunami":
        return tsunami(village, origin="near")
    return {"hazard": words.hazard, "level": words.level, "areas": [village]}
