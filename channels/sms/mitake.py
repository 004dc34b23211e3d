"""Text messages through Mitake (三竹), a Taiwanese provider."""

import math
import re
from collections.abc import AsyncIterator, Mapping
from contextlib import asynccontextmanager
from typing import Literal

from pydantic import Field
from yarl import URL

from channels.clock import Clock
from channels.http import Failure, Http, Reply, open_http
from channels.outcome import Accepted, Outcome, Progress, Receipt, Refused, RetryLater, Unknown
from channels.provider import BadCallback, Callback, CallbackReading
from channels.settings import HttpUrl, ProviderSettings, Secret
from channels.sms.message import Sms
from channels.sms.segments import segment_count
from channels.text import printable

MAX_CONNECTIONS = 15
MAX_VALIDITY_S = 24 * 3600
MAX_CALLBACK_URL = 256
LINE_BREAK = "\x06"
MESSAGE_ID = re.compile(r"#?[0-9A-Za-z]{1,20}")
TAIWAN_MOBILE = re.compile(r"\+886(9[0-9]{8})")

UNDER_WAY = {"0", "1", "2", "3"}
DELIVERED = "4"
TIMED_OUT = "8"
SYSTEM_ERROR = "*"
PASSING = {"a", "b", "l", "r"}
STATUSES = {
    "5": "the text was not accepted",
    "6": "not a valid number",
    "7": "the number takes no SMS",
    "8": "not delivered in time",
    "9": "cancelled",
    "*": "system error",
    **dict.fromkeys("abr", "the service is paused"),
    **dict.fromkeys("cde", "the credentials were not accepted"),
    **dict.fromkeys("fh", "the account has expired or is suspended"),
    "k": "this IP address is not registered",
    "l": "too many connections",
    **dict.fromkeys("mn", "the password must be changed"),
    "p": "the account may not use the API",
    "s": "billing failed",
    "t": "the message has expired",
    "u": "the text is empty",
    "v": "not a valid number",
    **dict.fromkeys("wxy", "the request was not accepted"),
}


class MitakeSettings(ProviderSettings):
    provider: Literal["mitake"]
    base_url: HttpUrl
    username: str = Field(min_length=1)
    password: Secret
    # No default: without this permission Mitake cuts a long text short and still sends it.
    long_messages: bool
    charset_name: Literal["UTF8", "UTF-8"] = "UTF8"
    link_test_every_s: float = Field(default=180, gt=0)

    @asynccontextmanager
    async def open(self, clock: Clock) -> AsyncIterator["Mitake"]:
        async with open_http(self.timeout_s, max_connections=MAX_CONNECTIONS) as http:
            yield Mitake(self, http, clock)


class Mitake:
    drops_repeats = True  # by `clientid`, for 12 hours

    def __init__(self, settings: MitakeSettings, http: Http, clock: Clock) -> None:
        self.settings = settings
        self.link_test_every_s = settings.link_test_every_s
        self._http = http
        self._clock = clock

    async def send(self, message: Sms) -> Outcome:
        validity_s = math.ceil((message.expires - self._clock.now()).total_seconds())
        if validity_s <= 0:
            return Refused("the warning has expired")
        if not (mobile := TAIWAN_MOBILE.fullmatch(message.to)):
            return Refused("not a Taiwanese mobile number")
        if not self.settings.long_messages and segment_count(message.text) > 1:
            return Refused("the account has no long messages, so the text would be cut short")
        form = {
            "clientid": message.id,
            "dstaddr": f"0{mobile[1]}",
            "smbody": printable(message.text).replace("\n", LINE_BREAK),
            "vldtime": str(min(validity_s, MAX_VALIDITY_S)),
        }
        if message.callback_url and len(message.callback_url) <= MAX_CALLBACK_URL:
            form["response"] = message.callback_url
        answer = await self._post(f"SmSend?CharsetURL={self.settings.charset_name}", form)
        return _outcome(_fields(answer)) if isinstance(answer, str) else answer

    async def poll(self, reference: str) -> Receipt | None:
        answer = await self._post("SmQuery", {"msgid": reference})
        if not isinstance(answer, str):
            return None
        row = re.search(rf"^{re.escape(reference)}\t(.)\t", answer, re.MULTILINE)
        return _receipt(reference, row[1]) if row else None

    async def check_links(self) -> Mapping[str, str | None]:
        """Asks for the balance, which is free, and tests the login and our IP address too."""
        answer = await self._post("SmQuery", {})
        return {"account": _account_fault(answer)}

    def read_callback(self, callback: Callback) -> CallbackReading:
        """Mitake signs nothing: knowing the unguessable address is its only proof."""
        query = URL(callback.url).query
        message_id = query.get("msgid", "")
        if not MESSAGE_ID.fullmatch(message_id) or "StatusFlag" not in query:
            raise BadCallback("it is not about a message")
        return CallbackReading(
            # Its `statuscode` says only that the message was once accepted.
            _receipt(message_id, query["StatusFlag"]),
            reply=f"magicid=sms_gateway_rpack\nmsgid={message_id}\n",
        )

    async def _post(self, action: str, form: Mapping[str, str]) -> str | Failure:
        login = {
            "username": self.settings.username,
            "password": self.settings.password.get_secret_value(),
        }
        url = f"{self.settings.base_url}/{action}"
        reply = await self._http.request("POST", url, data={**login, **form})
        if not isinstance(reply, Reply):
            return reply
        # Replies may be Big5, but all that we read of them is ASCII.
        return reply.body.decode("ascii", "replace") if reply.ok else reply.failure()


def _fields(answer: str) -> dict[str, str]:
    return dict(re.findall(r"^(\w+)=(\S*)", answer, re.MULTILINE))


def _explain(status: str) -> str:
    return f"Mitake status {status}: {STATUSES.get(status, 'not a documented status')}"


def _outcome(fields: Mapping[str, str]) -> Outcome:
    status, message_id = fields.get("statuscode", ""), fields.get("msgid", "")
    if (status in UNDER_WAY or status == DELIVERED) and MESSAGE_ID.fullmatch(message_id):
        return Accepted(message_id, delivered=status == DELIVERED)
    if status not in STATUSES:
        return Unknown("the reply could not be read")
    if status == SYSTEM_ERROR:
        return Unknown(_explain(status))
    return RetryLater(_explain(status)) if status in PASSING else Refused(_explain(status))


def _receipt(message_id: str, status: str) -> Receipt | None:
    if status in UNDER_WAY:
        return Receipt(message_id, Progress.UNDER_WAY)
    if status == DELIVERED:
        return Receipt(message_id, Progress.DELIVERED)
    if status.isdigit() and status in STATUSES:
        progress = Progress.TRY_AGAIN if status == TIMED_OUT else Progress.FAILED
        return Receipt(message_id, progress, _explain(status))
    return None  # a letter is about our query, not about the message


def _account_fault(answer: str | Failure) -> str | None:
    if not isinstance(answer, str):
        return answer.reason
    fields = _fields(answer)
    if (status := fields.get("statuscode", "")) in STATUSES:
        return _explain(status)
    if "AccountPoint" not in fields:
        return "the reply could not be read"
    return "no credit is left" if fields["AccountPoint"] == "0" else None
