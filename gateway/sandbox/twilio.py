"""What Twilio's stand-ins for messages and calls share: the account, errors and signatures."""

import base64
import hmac
import re
import uuid
from collections.abc import Callable, Mapping
from email.utils import format_datetime
from typing import Any

from aiohttp import web
from yarl import URL

from channels.clock import Clock
from channels.http import Reply
from gateway.sandbox.faults import Courier, Faults, Mode

Form = Mapping[str, str]
Record = dict[str, Any]

E164 = re.compile(r"\+[1-9][0-9]{6,14}")
FAULT_CODES = {400: 21612, 429: 20429, 503: 20503}


def error(status: int, code: int, message: str) -> web.Response:
    body = {"code": code, "message": message, "status": status}
    return web.json_response(body, status=status)


def _fault(status: int) -> web.Response:
    return error(status, FAULT_CODES[status], "The stand-in was told to fail")


class TwilioAccount:
    def __init__(self, *, account_sid: str, auth_token: str, clock: Clock) -> None:
        self.received: list[Record] = []
        self.faults = Faults()
        self._account_sid = account_sid
        self._auth_token = auth_token
        self._clock = clock
        self._courier = Courier(self.faults, clock)
        self._by_sid: dict[str, Record] = {}

    async def aclose(self) -> None:
        await self._courier.aclose()

    def _routes(
        self,
        resource: str,
        create: Callable[[Form, Mode], web.Response],
        cancel: Callable[[Record], web.Response],
    ) -> list[web.RouteDef]:
        async def post(request: web.Request) -> web.Response:
            form = await _form(request)
            if (refusal := self._turn_away(request, form)) is not None:
                return refusal
            return await self.faults.on_send(request, lambda mode: create(form, mode), _fault)

        async def fetch_or_update(request: web.Request) -> web.Response:
            form = await _form(request)
            if (refusal := self._turn_away(request, form)) is not None:
                return refusal
            if not (record := self._by_sid.get(request.match_info["sid"])):
                return error(404, 20404, "No such resource")
            if request.method == "GET":
                return self._show(record)
            if form.get("Status") != "canceled":
                return error(400, 20001, "Status is not valid")
            return cancel(record)

        path = f"/2010-04-01/Accounts/{{account}}/{resource}"
        query = self.faults.on_query(fetch_or_update, _fault)
        return [
            web.post(f"{path}.json", post),
            web.get(f"{path}/{{sid}}.json", query),
            web.post(f"{path}/{{sid}}.json", query),
        ]

    def _turn_away(self, request: web.Request, form: Form) -> web.Response | None:
        login = base64.b64encode(f"{self._account_sid}:{self._auth_token}".encode()).decode()
        if (
            request.headers.get("Authorization") != f"Basic {login}"
            or request.match_info["account"] != self._account_sid
        ):
            return error(401, 20003, "Authenticate")
        if "StatusCallback" in form:
            url = URL(form["StatusCallback"])
            if url.scheme not in ("http", "https") or "_" in (url.host or "_"):
                return error(400, 21609, f"{url} is not a valid StatusCallback")
        return None

    def _record(self, prefix: str, form: Form, **details: object) -> Record:
        record = {
            "id": prefix + uuid.uuid4().hex,
            "to": form["To"],
            **details,
            "status": "queued",
            "at": self._clock.now().isoformat(),
        }
        self.received.append(record)
        self._by_sid[str(record["id"])] = record
        return record

    def _show(self, record: Record, status: int = 200) -> web.Response:
        body = {
            "sid": record["id"],
            "account_sid": self._account_sid,
            "to": record["to"],
            "status": record["status"],
            "error_code": record.get("error_code"),
            "date_updated": format_datetime(self._clock.now()),
        }
        return web.json_response(body, status=status)

    async def _post_signed(self, url: str, fields: Form) -> Reply | None:
        form = {"AccountSid": self._account_sid, **fields}
        signed = url + "".join(name + value for name, value in sorted(form.items()))
        digest = hmac.digest(self._auth_token.encode(), signed.encode(), "sha1")
        headers = {"X-Twilio-Signature": base64.b64encode(digest).decode()}
        return await self._courier.request("POST", url, data=form, headers=headers)


async def _form(request: web.Request) -> Form:
    return {name: str(value) for name, value in (await request.post()).items()}
