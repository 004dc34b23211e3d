"""A whole gateway and its stand-ins, reached over sockets, on a clock that the test moves."""

import itertools
import json
import sqlite3
from contextlib import AsyncExitStack, asynccontextmanager, closing
from dataclasses import dataclass
from datetime import timedelta
from functools import cache
from typing import Any

import aiohttp
from sqlalchemy import create_engine
from sqlmodel import col, select

from channels.clock import MovableClock
from gateway.desk import catching_up, stages
from gateway.desk.access import tokens
from gateway.model.access import Caller, Scope
from gateway.rain.readers.zones import load_with_rain_tables
from gateway.sandbox.sample import Ports, write_sample
from gateway.sandbox.sandbox import run_sandbox
from gateway.service import run_gateway
from gateway.store.database import migrate
from gateway.store.tables import DeliveryRow
from tests.support.decisions import START, decision
from tests.support.needs import free_port
from tests.support.waiting import eventually


@dataclass
class Reply:
    status: int
    headers: Any
    body: bytes

    @property
    def json(self):
        return json.loads(self.body)


def write_deployment(folder, *, now=START, edit=None, more="", broker=None, database=None):
    """`edit` maps text in tocsin.toml to its replacement, and `more` is added to its end."""
    ports = Ports(free_port(), free_port(), broker.port if broker else free_port())
    write_sample(folder, now, ports)
    text = (folder / "tocsin.toml").read_text().replace("daily_test_at", "# daily_test_at")
    edit = dict(edit or {})
    if database:
        edit["sqlite:///tocsin.db"] = database
    if broker:
        secure = {k: v for k, v in broker.settings().items() if k not in ("host", "port")}
        edit['protocol = "3.1.1"'] = "\n".join(f"{k} = {json.dumps(v)}" for k, v in secure.items())
    for old, new in edit.items():
        assert old in text
        text = text.replace(old, new)
    more = more.replace("PROVIDERS", f"http://127.0.0.1:{ports.providers}")
    (folder / "tocsin.toml").write_text(text + more)
    return ports


@cache
def empty_database():
    """Migrated once, since that is a third of the work of opening a county."""
    with closing(sqlite3.connect(":memory:")) as memory:
        with create_engine("sqlite://", creator=lambda: memory).begin() as connection:
            migrate(connection)
        return memory.serialize()


@asynccontextmanager
async def open_county(folder, *, start=START, broker=None, token=None, **settings):
    write_deployment(folder, now=start, broker=broker, **settings)
    if not settings.get("database") and not (folder / "tocsin.db").exists():
        (folder / "tocsin.db").write_bytes(empty_database())
    async with run_county(folder, start=start, broker=broker, token=token) as county:
        yield county


@asynccontextmanager
async def run_county(folder, *, start, broker=None, token=None):
    """On a deployment that is there already."""
    county = County(folder, MovableClock(start))
    state = folder / "sandbox"
    async with (
        run_sandbox(
            county.deployment, county.clock, state, own_broker=not broker
        ) as county.sandbox,
        aiohttp.ClientSession() as county.http,
    ):
        await county.start()
        try:
            county.token = token or await county.add_token("duty", preapproved=True)
            yield county
        finally:
            for stand_in in county.sandbox.stand_ins.values():
                stand_in.faults.set("ok")
            await county.stop()


class County:
    def __init__(self, folder, clock):
        self.folder, self.clock = folder, clock
        self.deployment, self.rain = load_with_rain_tables(folder)
        self.sandbox = self.http = self.token = self.gateway = None
        self._running, self._ids = AsyncExitStack(), itertools.count(1)

    async def start(self):
        self.gateway = await self._running.enter_async_context(
            run_gateway(self.deployment, self.rain, self.clock)
        )

    async def stop(self):
        await self._running.aclose()

    async def add_token(self, name, *, hazards=(), areas=(), sirens=True, **rights):
        resolve = self.deployment.setup.gazetteer.resolve
        codes = tuple(code for area in areas for code in resolve(area))
        caller = Caller(
            name=name, scope=Scope(hazards=hazards, areas=codes, sirens=sirens), **rights
        )
        return await self.gateway.core.database.write(tokens.add, caller, self.clock.now())

    async def request(self, method, path, body=None, *, token=..., headers=None):
        token = self.token if token is ... else token
        headers = (headers or {}) | ({"Authorization": f"Bearer {token}"} if token else {})
        data = json.dumps(body) if isinstance(body, dict) else body
        url = path if "://" in path else self.gateway.url + path
        async with self.http.request(method, url, data=data, headers=headers) as response:
            return Reply(response.status, response.headers, await response.read())

    def draft(self, *warnings, **fields):
        return decision(
            *warnings, **{"id": f"d{next(self._ids)}", "sent": self.clock.now(), **fields}
        )

    async def submit(self, document, **options):
        return await self.request("POST", "/v1/decisions", document, **options)

    async def issue(self, *warnings, token=..., settle=True, **fields):
        """Returns the decision's id, by default once everything due has arrived."""
        reply = await self.submit(self.draft(*warnings, **fields), token=token)
        assert reply.status == 202, reply.json
        if settle:
            await self.settle(reply.json["id"])
        return reply.json["id"]

    async def follow(self, action, earlier, *warnings, **options):
        return await self.issue(*warnings, action=action, references=[earlier], **options)

    async def deliveries(self, decision_id, channel=None, recipient=None):
        found = (await self.request("GET", f"/v1/decisions/{decision_id}")).json["deliveries"]
        return [
            each
            for each in found
            if channel in (None, each["channel"]) and recipient in (None, each["recipient"])
        ]

    async def states(self, *which):
        return [each["state"] for each in await self.deliveries(*which)]

    async def reaches(self, states, *which, moving=None):
        """Waits for exactly these states, moving the clock by `moving` whenever nothing is sent."""

        async def probe():
            if await self.states(*which) == states:
                return True
            if moving and self._is_idle():
                self.clock.advance(moving)
            return False

        await eventually(probe)

    def _is_idle(self):
        return not any(lane.in_flight for lane in self.gateway.core.dispatcher.lanes)

    async def settle(self, decision_id, *channels):
        def is_under_way(each):
            if each["state"] == "accepted":
                return each["channel"] != "broadcast"
            return each["state"] in ("queued", "sending") and "not_before" not in each

        async def probe():
            # A source's decision can be seen before its last stage is planned.
            if await self.gateway.core.database.read(stages.next_owed, self.clock.now()):
                return False
            found = await self.deliveries(decision_id)
            return not any(
                is_under_way(d) for d in found if not channels or d["channel"] in channels
            )

        await eventually(probe)

    async def quiet(self):
        """Waits until nothing is due, apart from what a provider that is down keeps refusing."""
        await eventually(self._is_quiet)

    async def _is_quiet(self):
        core, now = self.gateway.core, self.clock.now()
        stand_ins = self.sandbox.stand_ins.items()
        down = {name.partition("/")[0] for name, each in stand_ins if each.faults.mode == "down"}

        def look(session):
            open_ones = col(DeliveryRow.due_at).is_not(None) | col(DeliveryRow.check_at).is_not(
                None
            )
            rows = session.exec(select(DeliveryRow).where(open_ones)).all()
            is_behind = catching_up.time_has_changed_anything(session, core.decisions, now)
            return is_behind or stages.next_owed(session, now), rows

        is_behind, rows = await core.database.read(look)
        if is_behind or any(row.in_flight or (row.due_at and row.due_at <= now) for row in rows):
            return False
        states = {row.state for row in rows if row.channel not in down}
        if "sending" in states:  # such as a siren that is busy with another signal
            self.clock.advance(timedelta(seconds=2))
        return states.isdisjoint(("sending", "accepted"))

    def faults(self, name):
        return self.sandbox.stand_ins[name].faults

    def person(self, recipient):
        return self.deployment.setup.directory.by_id[recipient]

    def texts(self, recipient, channel="sms"):
        number = self.person(recipient).mobile
        return [each["text"] for each in self.sandbox.received(channel) if each["to"] == number]

    def faxes(self, recipient):
        number = self.person(recipient).fax
        return [each for each in self.sandbox.received("fax") if each["to"] == number]

    def commands(self, siren):
        heard = self.sandbox.received("siren")
        return [each["signal"] or each["action"] for each in heard if each["siren"] == siren]

    @property
    def broadcasts(self):
        return self.sandbox.received("broadcast")

    @property
    def everything_received(self):
        channels = ("siren", "broadcast", "sms", "voice", "fax")
        return {channel for channel in channels if self.sandbox.received(channel)}
