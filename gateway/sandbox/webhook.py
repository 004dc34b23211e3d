"""A stand-in for a system that takes Standard Webhooks at `/webhook`."""

import base64
import hmac
from functools import partial
from typing import Any

from aiohttp import web

from channels.clock import Clock
from gateway.sandbox.faults import Faults, Mode

TOLERANCE_S = 300


class WebhookReceiver:
    def __init__(self, *, secret: str, clock: Clock) -> None:
        self.received: list[dict[str, Any]] = []
        self.faults = Faults()
        self._key = base64.b64decode(secret.removeprefix("whsec_") + "==")
        self._clock = clock
        self._seen: set[str] = set()

    def routes(self) -> list[web.RouteDef]:
        return [web.post("/webhook", self._post)]

    async def aclose(self) -> None:
        self.faults.set("ok")

    async def _post(self, request: web.Request) -> web.Response:
        body = await request.read()
        notice_id, timestamp, signatures = (
            request.headers.get(f"webhook-{name}", "") for name in ("id", "timestamp", "signature")
        )
        digest = hmac.digest(self._key, f"{notice_id}.{timestamp}.".encode() + body, "sha256")
        if f"v1,{base64.b64encode(digest).decode()}" not in signatures.split():
            return web.Response(status=401, text="wrong signature")
        now = self._clock.now().timestamp()
        if not timestamp.isdecimal() or abs(now - int(timestamp)) > TOLERANCE_S:
            return web.Response(status=401, text="stale timestamp")
        return await self.faults.on_send(request, partial(self._accept, notice_id, body))

    def _accept(self, notice_id: str, body: bytes, _mode: Mode) -> web.Response:
        if notice_id not in self._seen:
            self._seen.add(notice_id)
            at = self._clock.now().isoformat()
            self.received.append({"id": notice_id, "body": body.decode(errors="replace"), "at": at})
        return web.Response(status=204)
