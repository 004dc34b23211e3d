"""A stand-in for Telnyx's fax API."""

import base64
import hashlib
import json
import re
import uuid
from functools import partial
from typing import Any

from aiohttp import web
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from channels.clock import Clock
from gateway.sandbox.faults import Courier, Faults, Mode

Record = dict[str, Any]

REQUIRED = {
    "to": r"\+[1-9][0-9]{6,14}",
    "from": r"\+[1-9][0-9]{6,14}",
    "media_url": r"https?://\S+",
}
FAULT_REASONS = {"busy": "user_busy", "undelivered": "receiver_unallocated_number"}
ERROR_CODES = {401: "10009", 404: "10005", 429: "10011", 503: "10007"}


class Telnyx:
    def __init__(self, *, api_key: str, connection_id: str, clock: Clock) -> None:
        self.received: list[Record] = []
        self.documents: dict[str, bytes] = {}
        self.faults = Faults()
        self._api_key = api_key
        self._connection_id = connection_id
        self._clock = clock
        self._courier = Courier(self.faults, clock)
        self._by_id: dict[str, Record] = {}
        # Derived, so that a deployment's `public_key` still holds when the sandbox restarts.
        self._key = Ed25519PrivateKey.from_private_bytes(hashlib.sha256(api_key.encode()).digest())
        self.public_key = base64.b64encode(self._key.public_key().public_bytes_raw()).decode()

    def routes(self) -> list[web.RouteDef]:
        query = self.faults.on_query(self._fetch_or_cancel, _error)
        return [
            web.post("/v2/faxes", self._post),
            web.get("/v2/faxes/{id}", query),
            web.post("/v2/faxes/{id}/actions/cancel", query),
        ]

    async def aclose(self) -> None:
        await self._courier.aclose()

    async def _post(self, request: web.Request) -> web.Response:
        if not self._is_authorised(request):
            return _error(401)
        try:
            order = dict(await request.json())
        except (ValueError, TypeError):
            return _error(400, "The body is not a JSON object")
        if order.get("connection_id") != self._connection_id:
            return _error(422, "No such connection_id")
        for name, pattern in REQUIRED.items():
            if not re.fullmatch(pattern, str(order.get(name))):
                return _error(422, f"{order.get(name)} is not a valid {name}")
        return await self.faults.on_send(request, partial(self._accept, order), _error)

    async def _fetch_or_cancel(self, request: web.Request) -> web.Response:
        if not self._is_authorised(request):
            return _error(401)
        if not (record := self._by_id.get(request.match_info["id"])):
            return _error(404)
        if request.method == "GET":
            return web.json_response({"data": record})
        if record["status"] != "queued":
            return _error(422, "The fax can no longer be canceled")
        record.update(status="failed", failure_reason="sender_canceled")
        return web.json_response({"data": {"result": "ok"}}, status=202)

    def _is_authorised(self, request: web.Request) -> bool:
        return request.headers.get("Authorization") == f"Bearer {self._api_key}"

    def _accept(self, order: Record, mode: Mode) -> web.Response:
        fax_id = str(uuid.uuid4())
        record = self._by_id[fax_id] = {
            "id": fax_id,
            "to": order["to"],
            "media_url": order["media_url"],
            "status": "queued",
            "at": self._clock.now().isoformat(),
        }
        self.received.append(record)
        self._courier.carry(mode, partial(self._transmit, record, order, mode))
        return web.json_response({"data": record}, status=202)

    async def _transmit(self, record: Record, order: Record, mode: Mode) -> None:
        events = ["fax.queued"]
        if record["status"] == "queued":
            record["status"] = "media.processing"
            reason = await self._download(record["id"], order["media_url"])
            if not reason:
                events += ["fax.media.processed", "fax.sending.started"]
                reason = FAULT_REASONS.get(mode)
            record.update(status="failed" if reason else "delivered", failure_reason=reason)
        events.append(f"fax.{record['status']}")
        if url := order.get("webhook_url"):
            webhooks = [partial(self._post_signed, url, event, record) for event in events]
            await self._courier.call_back(mode, webhooks)

    async def _download(self, fax_id: str, media_url: str) -> str | None:
        """Returns the failure reason, if any."""
        reply = await self._courier.request("GET", media_url)
        if not reply or not reply.ok:
            return "file_download_failed"
        if not reply.body.startswith(b"%PDF-"):
            return "file_format_invalid"
        self.documents[fax_id] = reply.body
        return None

    async def _post_signed(self, url: str, event: str, record: Record) -> None:
        payload = {"fax_id": record["id"], "to": record["to"], "direction": "outbound"}
        if event == "fax.failed":
            payload["failure_reason"] = record["failure_reason"]
        data = {"id": str(uuid.uuid4()), "event_type": event, "payload": payload}
        body = json.dumps({"data": data, "meta": {"attempt": 1}}).encode()
        timestamp = str(int(self._clock.now().timestamp()))
        signature = self._key.sign(timestamp.encode() + b"|" + body)
        headers = {
            "Content-Type": "application/json",
            "Telnyx-Timestamp": timestamp,
            "Telnyx-Signature-Ed25519": base64.b64encode(signature).decode(),
        }
        await self._courier.request("POST", url, data=body, headers=headers)


def _error(status: int, detail: str = "") -> web.Response:
    errors = [{"code": ERROR_CODES.get(status, "10015"), "detail": detail}]
    return web.json_response({"errors": errors}, status=status)
