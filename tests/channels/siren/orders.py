"""One gateway's key, and the orders and commands that it sends."""

import asyncio
from datetime import UTC, datetime, timedelta

from channels.siren.command import Command
from channels.siren.keys import new_signing_key, public_key_of, read_signing_key
from channels.siren.message import SirenOrder

START = datetime(2026, 7, 24, 7, 30, tzinfo=UTC)
PEM = new_signing_key()
KEY = read_signing_key(PEM)
PUBLIC_KEY = public_key_of(PEM)
HUALIEN, TAITUNG = "10015010", "10014010"


def order(clock, id="w1", **changes):
    fields = {
        "siren": "harbour",
        "township": HUALIEN,
        "action": "sound",
        "signal": None if "action" in changes else "tsunami",
        "ordered": clock.now(),
        "expires": clock.now() + timedelta(hours=1),
    }
    return SirenOrder(id=id, **fields | changes)


def command(clock, id="w1", **changes):
    fields = {
        "sirens": ["harbour"],
        "action": "sound",
        "signal": None if "action" in changes else "tsunami",
        "ordered": clock.now(),
        "issued": clock.now(),
        "expires": clock.now() + timedelta(seconds=60),
    }
    return Command(id=id, **fields | changes)


def drain(queue):
    return [queue.get_nowait() for _ in range(queue.qsize())]


async def next_event(link, wanted):
    async with asyncio.timeout(30):
        while not wanted(event := await link.events.get()):
            pass
    return event
