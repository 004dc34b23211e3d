"""OsmoCBC, an open-source broadcast centre. It addresses a whole network, or nothing.

It holds one message per identifier, and deletes by identifier alone. So a new warning takes over
once the last has had its time on air, and a cancel deletes only while its own warning is there.
"""

import asyncio
import math
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from http import HTTPStatus
from typing import Literal

from pydantic import Field

from channels.broadcast.identifiers import require_shown
from channels.broadcast.message import Broadcast
from channels.broadcast.on_air import Holder, OnAir
from channels.broadcast.pages import UCS2, encode_pages, serial_number
from channels.clock import Clock
from channels.http import Failure, Http, Reply, open_http
from channels.outcome import Accepted, Outcome, Refused, RetryLater, Unknown
from channels.settings import HttpUrl, LocalPath, ProviderSettings

# OsmoCBC passes the repetition period on unconverted, and each radio has its own unit.
PERIOD_UNIT_S = {"lte": 1.0, "gsm": 1.883}
MAX_BROADCASTS = 65_535


class OsmoCbcSettings(ProviderSettings):
    provider: Literal["osmocbc"]
    base_url: HttpUrl
    whole_network: Literal[True] = Field(description="every warning reaches every cell")
    state_file: LocalPath
    cbe_name: str = Field(default="tocsin", min_length=1)
    radio: Literal["lte", "gsm"] = "lte"
    repetition_period: int = Field(default=10, ge=1, le=4095)
    min_airtime_s: float = Field(default=30, ge=0)
    # A send is a delete and a post, and OsmoCBC may hold each for 15 s while its peers answer.
    timeout_s: float = Field(default=40, gt=0, le=120)

    @asynccontextmanager
    async def open(self, clock: Clock) -> AsyncIterator["OsmoCbc"]:
        async with open_http(self.timeout_s / 2) as http:
            yield OsmoCbc(self, http, OnAir(self.state_file), clock)


class OsmoCbc:
    drops_repeats = True  # handsets do, by the serial number

    def __init__(self, settings: OsmoCbcSettings, http: Http, on_air: OnAir, clock: Clock) -> None:
        self.settings = settings
        self._http = http
        self._on_air = on_air
        self._clock = clock
        self._url = f"{settings.base_url}/api/ecbe/v1/message"
        self._sending = asyncio.Lock()

    async def send(self, message: Broadcast) -> Outcome:
        if self._sending.locked():
            return RetryLater("another broadcast is being sent", after_s=1)
        async with self._sending:
            try:
                if message.kind == "cancel":
                    return await self._withdraw_earlier(message) or Accepted(message.id)
                return await self._broadcast(message)
            except OSError as error:
                return Unknown(f"cannot write the state_file: {error.strerror}")

    async def _broadcast(self, message: Broadcast) -> Outcome:
        try:
            order = self._order(message)
        except ValueError as error:
            return Refused(str(error))
        if (wait_s := self._airtime_owed_s(message)) > 0:
            return RetryLater("another warning is having its time on air", after_s=wait_s)
        # Deleting first leaves no doubt about whose message is there after a lost answer.
        if failure := await self._withdraw_earlier(message) or await self._delete(message.channel):
            return RetryLater(failure.reason) if isinstance(failure, Unknown) else failure
        await self._hold(message)
        outcome = await self._post(message.id, order)
        if isinstance(outcome, RetryLater | Refused):
            await asyncio.to_thread(self._on_air.release, message.channel)
        else:
            await self._hold(message)  # its time on air starts now, however long the post took
        return outcome

    async def _withdraw_earlier(self, message: Broadcast) -> Failure | None:
        for earlier in message.references:
            holder = self._on_air.holder(earlier.channel)
            if holder and holder.id == earlier.id:
                if failure := await self._delete(earlier.channel):
                    return failure
                await asyncio.to_thread(self._on_air.release, earlier.channel)
        return None

    def _airtime_owed_s(self, message: Broadcast) -> float:
        holder = self._on_air.holder(message.channel)
        if not holder or holder.id in {message.id, *(old.id for old in message.references)}:
            return 0
        on_air_s = (self._clock.now() - holder.since).total_seconds()
        # A negative time means that the clock was set back, which must not hold up a warning.
        return self.settings.min_airtime_s - on_air_s if on_air_s >= 0 else 0

    async def _hold(self, message: Broadcast) -> None:
        holder = Holder(id=message.id, since=self._clock.now())
        await asyncio.to_thread(self._on_air.hold, message.channel, holder)

    async def _post(self, reference: str, order: object) -> Outcome:
        reply = await self._http.request("POST", self._url, json=order)
        if not isinstance(reply, Reply):
            return reply
        if reply.status == HTTPStatus.CREATED:
            return Accepted(reference)  # it says this even when every cell refused
        # A conflict may be our own earlier attempt, arriving late.
        if reply.ok or reply.status == HTTPStatus.CONFLICT:
            return Unknown(f"HTTP {reply.status}")
        return reply.failure()

    async def _delete(self, identifier: int) -> Failure | None:
        reply = await self._http.request("DELETE", f"{self._url}/{identifier}")
        if not isinstance(reply, Reply):
            return reply
        return None if reply.ok or reply.status == HTTPStatus.NOT_FOUND else reply.failure()

    def _order(self, message: Broadcast) -> dict[str, object]:
        remaining_s = (message.expires - self._clock.now()).total_seconds()
        if remaining_s <= 0:
            raise ValueError("the warning has expired")
        period_s = self.settings.repetition_period * PERIOD_UNIT_S[self.settings.radio]
        pages = [page.hex() for page in encode_pages(message.text)]
        return {
            "cbe_name": self.settings.cbe_name,
            "category": "high_priority",
            "repetition_period": self.settings.repetition_period,
            # Only this count ends a text message, and 0 would mean for ever.
            "num_of_bcast": min(math.ceil(remaining_s / period_s), MAX_BROADCASTS),
            "scope": {"scope_plmn": {}},
            "smscb_message": {
                "message_id": require_shown(message.channel),
                "serial_nr": {"serial_nr_encoded": serial_number(message.sequence)},
                # OsmoCBC's own UCS-2 encoding sets neither the coding scheme nor the length.
                "payload": {"payload_encoded": {"dcs": UCS2, "pages": pages}},
            },
        }
