"""A controller's connection to the broker: commands in; reports, heartbeats and last will out."""

import asyncio
from collections import deque
from contextlib import suppress
from functools import partial
from typing import NoReturn

from channels.clock import Clock
from channels.siren.answers import write_answer
from channels.siren.broker import BrokerSettings
from channels.siren.connection import Connection, stay_connected
from channels.siren.controller.controller import Controller
from channels.siren.message import Heartbeat, Report
from channels.tasks import in_background, until_first_ends

_GOODBYE_S = 2.0


class Uplink:
    def __init__(
        self, broker: BrokerSettings, *, township: str, heartbeat_s: float, clock: Clock
    ) -> None:
        self.subscribed = asyncio.Event()
        self._broker = broker
        self._commands = broker.topics.commands(township)
        self._heartbeat_s = heartbeat_s
        self._clock = clock
        self._unsent: deque[Report] = deque()  # kept across connections
        self._more_to_send = asyncio.Event()

    def tell(self, report: Report) -> None:
        self._unsent.append(report)
        self._more_to_send.set()

    async def serve(self, controller: Controller) -> None:
        """Runs the controller until it shuts down. A broken connection does not disturb it."""
        connecting = stay_connected(
            self._broker,
            partial(self._converse, controller),
            client_id=f"{controller.siren}-{controller.memory.client_suffix}",
            subscriptions=[self._commands],
            will=write_answer(Heartbeat(siren=controller.siren, online=False), self._broker.topics),
        )
        async with in_background(connecting):
            await controller.run()

    async def _converse(self, controller: Controller, connection: Connection) -> None:
        self.subscribed.set()
        try:
            await until_first_ends(
                self._listen(controller, connection),
                self._beat(controller, connection),
                self._report(connection),
            )
        except asyncio.CancelledError:
            # A broker discards the will of a client that leaves in good order.
            with suppress(TimeoutError):
                async with asyncio.timeout(_GOODBYE_S):
                    await self._send_reports(connection)
                    await self._send(connection, Heartbeat(siren=controller.siren, online=False))
            raise
        finally:
            self.subscribed.clear()

    async def _listen(self, controller: Controller, connection: Connection) -> None:
        async for topic, payload in connection.messages():
            if topic == self._commands:
                controller.receive(payload)

    async def _beat(self, controller: Controller, connection: Connection) -> NoReturn:
        faults = controller.faults
        while True:
            faults.changed.clear()
            next_due = self._clock.monotonic() + self._heartbeat_s
            heartbeat = Heartbeat(
                siren=controller.siren, online=True, clock=self._clock.now(), fault=faults.summary
            )
            await self._send(connection, heartbeat)
            await self._clock.wait(faults.changed, next_due - self._clock.monotonic())

    async def _report(self, connection: Connection) -> NoReturn:
        while True:
            self._more_to_send.clear()
            await self._send_reports(connection)
            await self._more_to_send.wait()

    async def _send_reports(self, connection: Connection) -> None:
        while self._unsent:
            await self._send(connection, self._unsent[0])
            self._unsent.popleft()

    async def _send(self, connection: Connection, answer: Report | Heartbeat) -> None:
        await connection.publish(*write_answer(answer, self._broker.topics))
