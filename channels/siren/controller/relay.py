"""A motor siren, switched by one coil of a Modbus TCP relay."""

from collections.abc import Awaitable, Callable, Iterator
from itertools import cycle
from typing import Literal

from pydantic import Field
from pymodbus.client import AsyncModbusTcpClient
from pymodbus.exceptions import ModbusException
from pymodbus.pdu import ModbusPDU

from channels.clock import Clock
from channels.settings import Section
from channels.siren.controller.output import Cue, OutputFault
from signals.pattern import PAUSE_BETWEEN_ROUNDS_S, Blast, Signal

_READ_BACK_EVERY_S = 1.0


class RelaySettings(Section):
    kind: Literal["relay"]
    host: str = Field(min_length=1)
    port: int = Field(default=502, ge=1, le=65535)
    device_id: int = Field(default=1, ge=0, le=255)
    coil: int = Field(ge=0, le=65535)
    timeout_s: float = Field(default=1, gt=0, le=5)


class Relay:
    def __init__(self, settings: RelaySettings, clock: Clock) -> None:
        self._settings = settings
        self._clock = clock
        self._client = AsyncModbusTcpClient(
            settings.host,
            port=settings.port,
            timeout=settings.timeout_s,
            retries=0,
            reconnect_delay=0,
        )

    def can_play(self, signal: Signal) -> bool:
        return signal.motor_can_play

    async def play(self, cue: Cue) -> None:
        await self._switch(True)
        # Every edge is timed from the first, so that delays cannot add up.
        began, is_on = self._clock.monotonic(), True
        cue.on_sounding()
        for on, until_s in _spans(cue.signal, cue.rounds):
            while (left_s := began + until_s - self._clock.monotonic()) > 0:
                if on != is_on:
                    await self._switch(on)
                    is_on = on
                    continue
                if await self._clock.wait(cue.stop, min(left_s, _READ_BACK_EVERY_S)):
                    return
                if began + until_s - self._clock.monotonic() > _READ_BACK_EVERY_S / 2:
                    # This also feeds the module's own watchdog, where it has one.
                    await self._expect(on)

    async def silence(self) -> None:
        try:
            await self._switch(False)
        finally:
            self._client.close()  # an idle connection would be found dead when it is next needed

    async def check(self) -> None:
        try:
            await self._switch(False)
            await self._expect(False)
        finally:
            self._client.close()

    async def _switch(self, on: bool) -> None:
        coil, device = self._settings.coil, self._settings.device_id
        await self._request(lambda: self._client.write_coil(coil, on, device_id=device))

    async def _expect(self, on: bool) -> None:
        coil, device = self._settings.coil, self._settings.device_id
        reply = await self._request(lambda: self._client.read_coils(coil, device_id=device))
        if reply.bits[:1] != [on]:
            raise OutputFault(f"the relay did not stay {'on' if on else 'off'}")

    async def _request(self, request: Callable[[], Awaitable[ModbusPDU]]) -> ModbusPDU:
        """Tries twice, the second time on a new connection."""
        for _ in range(2):
            try:
                if self._client.connected or await self._client.connect():
                    reply = await request()
                    if reply.isError():
                        raise OutputFault(f"the relay gave Modbus exception {reply.exception_code}")
                    return reply
            except (ModbusException, OSError):
                self._client.close()
        raise OutputFault("the relay does not answer")


def _spans(signal: Signal, rounds: int) -> Iterator[tuple[bool, float]]:
    """Whether the motor runs, and until how many seconds after the start."""
    for number in range(rounds):
        at = number * (signal.seconds + PAUSE_BETWEEN_ROUNDS_S)
        end = at + signal.seconds
        yield False, at
        for step in cycle(signal.cycle):
            at = min(at + step.seconds, end)
            yield isinstance(step, Blast), at
            if at == end:
                break
