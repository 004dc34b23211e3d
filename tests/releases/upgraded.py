"""Today's gateway on what a release left, and the release's users carrying on with it."""

import json
import re
from collections import Counter

from gateway.intake.tables.phones import mobile
from tests.releases.pin.additions import CHATS, EDITED_MOBILES
from tests.support.waiting import eventually

_PROBE = "wushi"  # a siren outside the storm


class Upgraded:
    def __init__(self, release, county):
        self.release, self.county = release, county
        self.shown, self.storm = release.json("shown"), release.json("storm")

    async def get(self, path):
        reply = await self.county.request("GET", path)
        assert reply.status == 200, (path, reply.body)
        return reply.json

    async def post(self, who, path, body=None):
        """With the token or the login that `who` had before the upgrade."""
        headers = self.storm["credentials"][who]
        return await self.county.request("POST", path, body, token=None, headers=headers)

    async def does(self, who, path, body=None):
        """What arrives because of a request that must succeed."""
        before = self.arrivals()
        reply = await self.post(who, path, body)
        assert reply.status in (200, 202), reply.json
        await self.rest()
        return self.arrivals() - before

    async def repeats(self, earlier):
        """What arrives when a decision's issuer says the same again, under a new id."""
        sent = self.storm["submitted"][earlier]
        again = self.county.draft(*json.loads(sent["body"])["warnings"])
        return await self.does(sent["by"], "/v1/decisions", again)

    async def proposed_sirens(self):
        """The decisions whose sirens wait for a person."""
        return {each["id"] for each in (await self.get("/v1/waiting"))["sirens"]}

    async def in_force(self):
        return {each["decision"] for each in (await self.get("/v1/picture"))["in_force"]}

    async def pass_time_until(self, moment):
        self.county.clock.advance(moment - self.county.clock.now())
        await self.rest()

    async def rest(self):
        """Returns once a silent test has been through the outbox, and nothing due is left in it."""
        order = (await self.post("centre", "/v1/sirens/test", {"sirens": [_PROBE]})).json["id"]

        async def is_idle():
            (test,) = (await self.get(f"/v1/sirens/orders/{order}"))["deliveries"]
            metrics = await self.metrics() if test["state"] == "delivered" else ""
            busy = re.findall(r"^tocsin_(?:backlog|in_flight)\S* (\S+)", metrics, re.MULTILINE)
            return busy and not any(map(float, busy))

        await eventually(is_idle)

    async def metrics(self):
        return (await self.county.request("GET", "/metrics")).body.decode()

    def arrivals(self, *, reminders=False):
        """Counts all that the stand-ins have received, in such words as "sms nanan".

        Approvers go on being reminded of what the release left waiting, which is usually left out.
        """
        received, found = self.county.sandbox.received, Counter()
        people = self.county.deployment.setup.directory.recipients
        names = {number: each.id for each in people for number in (each.mobile, each.fax)}
        names |= {mobile(number): f"edited-{who}" for who, number in EDITED_MOBILES.items()}
        names |= {chat: who for who, chat in CHATS.items()}
        for channel in ("sms", "voice", "fax", "line"):
            kept = (r for r in received(channel) if reminders or not _is_reminder(r))
            numbers = (r["to"] for r in kept)
            # An account's phone is in no directory. It is told what waits, in its own time.
            found.update(f"{channel} {names[n]}" if n in names else f"staff {n}" for n in numbers)
        found.update(f"broadcast {r['kind']}" for r in received("broadcast"))
        found.update("webhook" for _ in received("webhook"))
        sirens = (r for r in received("siren") if r["action"] != "test")
        found.update(f"siren {r['siren']} {r['signal'] or r['action']}" for r in sirens)
        return found


def _is_reminder(message):
    return re.search("已等待|無人核准", message.get("text") or "")


def on(channel, arrivals):
    """Who got something on a channel, once for each message."""
    named = (each.partition(" ") for each in arrivals.elements())
    return sorted(who for kind, _, who in named if kind == channel)


def disturbing(arrivals):
    """What woke a phone or sounded a siren. Offices get every bulletin by fax, even a repeat."""
    return [each for each in arrivals if each.startswith(("sms", "voice", "line", "siren"))]


def as_released(now, then):
    """`now` without the fields that have been added since `then`."""
    if isinstance(now, dict) and isinstance(then, dict):
        return {key: as_released(now[key], then[key]) for key in then if key in now}
    if isinstance(now, list) and isinstance(then, list) and len(now) == len(then):
        return list(map(as_released, now, then))
    return now
