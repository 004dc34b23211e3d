"""The far ends, as cheap as they can be, noting when each message arrives."""

import asyncio
import json
import time
from collections import defaultdict
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from aiohttp import web


class Arrivals:
    def __init__(self) -> None:
        self.times: dict[str, list[float]] = defaultdict(list)
        self._changed = asyncio.Event()

    def note(self, kind: str) -> None:
        self.times[kind].append(time.perf_counter())
        self._changed.set()

    async def reach(self, kind: str, count: int) -> float:
        """When the message with this number came."""
        async with asyncio.timeout(300):
            while len(self.times[kind]) < count:
                self._changed.clear()
                await self._changed.wait()
        return self.times[kind][count - 1]


@asynccontextmanager
async def http_sink(port: int, arrivals: Arrivals, answers_in_s: float) -> AsyncIterator[None]:
    async def answer(request: web.BaseRequest) -> web.Response:
        body = await request.read()
        if request.method == "GET":
            # Texts and faxes have arrived, and a call has ended with no key pressed.
            found = {"status": "completed" if "/Calls/" in request.path else "delivered"}
            return web.json_response({"sid": f"SM{0:032}", "data": found, **found})
        if request.path.endswith("Messages.json"):
            arrivals.note("sms")
            sid = f"SM{len(arrivals.times['sms']):032}"
            await asyncio.sleep(answers_in_s)
            return web.json_response({"sid": sid, "status": "queued"}, status=201)
        if request.path.endswith("faxes"):
            arrivals.note("fax")
            return web.json_response({"data": {"id": "0" * 32}}, status=202)
        if request.path.endswith("Calls.json"):
            arrivals.note("call")
        elif b"<status>Test<" not in body:
            arrivals.note("broadcast" if request.path.startswith("/cbc") else "webhook")
        return web.json_response({"sid": f"CA{0:032}"})

    runner = web.ServerRunner(web.Server(answer, access_log=None), shutdown_timeout=1)
    await runner.setup()
    await web.TCPSite(runner, "127.0.0.1", port, backlog=4096).start()
    try:
        yield
    finally:
        await runner.cleanup()


class Siren(asyncio.Protocol):
    """Just enough MQTT 3.1.1 to hear a command and answer it. It checks no signature.

    A county's controllers each have a computer. Here 1,500 share a core, where the real code
    would measure this process and not the gateway.
    """

    def __init__(self, name: str, township: str, arrivals: Arrivals) -> None:
        self.subscribed = asyncio.Event()
        self._name, self._township, self._arrivals = name, township, arrivals
        self._unread, self._obeyed = b"", set[str]()

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        assert isinstance(transport, asyncio.Transport)
        self.transport = transport
        topic = _text(f"tocsin/command/{self._township}")
        transport.write(_packet(0x10, _text("MQTT") + b"\x04\x02\0\0" + _text(self._name)))
        transport.write(_packet(0x82, b"\0\x01" + topic + b"\x01"))

    def data_received(self, data: bytes) -> None:
        self._unread += data
        while packet := _first_packet(self._unread):
            kind, body, self._unread = packet
            if kind == 9:
                self.subscribed.set()
            elif kind == 3:
                self._hear(body[2 + int.from_bytes(body[:2]) :])

    def _hear(self, payload: bytes) -> None:
        command = json.loads(payload.partition(b"\n")[2])
        if self._name in command["sirens"]:
            if command["id"] not in self._obeyed:
                self._obeyed.add(command["id"])
                self._arrivals.note("siren")
                if command["action"] == "stop" and not command.get("replaces"):
                    self._arrivals.note("stop all")
                self._arrivals.note(command.get("signal") or command["action"])
            report = json.dumps({"command": command["id"], "state": "sounding"}).encode()
            topic = _text(f"tocsin/report/{self._name}")
            self.transport.write(_packet(0x32, topic + b"\0\x02" + report))


def _text(text: str) -> bytes:
    return len(text).to_bytes(2) + text.encode()


def _packet(first: int, body: bytes) -> bytes:
    high, low = divmod(len(body), 128)
    return bytes([first, low | 128, high] if high else [first, low]) + body


def _first_packet(data: bytes) -> tuple[int, bytes, bytes] | None:
    length = 0
    for at, octet in enumerate(data[1:5]):
        length += (octet & 127) << (7 * at)
        if octet < 128:
            start = at + 2
            whole = len(data) >= start + length
            return (
                (data[0] >> 4, data[start : start + length], data[start + length :])
                if whole
                else None
            )
    return None
