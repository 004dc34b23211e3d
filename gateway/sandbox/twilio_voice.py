"""A stand-in for Twilio's Calls API, and for the people who are rung."""

from collections.abc import Awaitable, Callable
from functools import partial

from aiohttp import web
from lxml import etree

from channels.clock import Clock
from gateway.sandbox.faults import Mode
from gateway.sandbox.twilio import E164, Form, Record, TwilioAccount, error

MAX_TWIML = 4000
MAX_RING_S = 600
FAULT_ENDINGS = {"busy": "busy", "undelivered": "failed"}


class TwilioVoice(TwilioAccount):
    """`answers` says what each number does, and `default_answer` what the others do.

    An answer is the key that is pressed, "" to listen and press nothing, or None to let it ring.
    """

    def __init__(
        self, *, account_sid: str, auth_token: str, clock: Clock, default_answer: str | None = "1"
    ) -> None:
        super().__init__(account_sid=account_sid, auth_token=auth_token, clock=clock)
        self.answers: dict[str, str | None] = {}
        self.default_answer = default_answer

    def routes(self) -> list[web.RouteDef]:
        return self._routes("Calls", self._create, self._cancel)

    def _create(self, form: Form, mode: Mode) -> web.Response:
        if objection := _objection(form):
            return error(400, *objection)
        try:
            script = _parse(form["Twiml"].encode())
        except etree.XMLSyntaxError:
            return error(400, 12100, "Twiml is not XML")
        record = self._record("CA", form, text=_speech(script), pressed=None, reply=None)
        gather = script.find("Gather")
        action = None if gather is None else gather.get("action")
        self._courier.carry(
            mode, partial(self._ring, record, action, form.get("StatusCallback"), mode)
        )
        return self._show(record, status=201)

    def _cancel(self, record: Record) -> web.Response:
        if record["status"] != "queued":
            return error(400, 21220, "The call can no longer be canceled")
        record["status"] = "canceled"
        return self._show(record)

    async def _ring(
        self, record: Record, action: str | None, status_url: str | None, mode: Mode
    ) -> None:
        answer = self.answers.get(record["to"], self.default_answer)
        ending = FAULT_ENDINGS.get(mode, "no-answer" if answer is None else "completed")
        if record["status"] == "canceled":
            ending = "canceled"
        callbacks: list[Callable[[], Awaitable[object]]] = []
        if ending == "completed" and answer and action:
            record["status"] = "in-progress"
            press = partial(self._press, record, action, answer)
            if mode == "out_of_order":
                callbacks.append(press)
            else:
                await press()  # the call waits for our reply, so this one is never late or lost
        record["status"] = ending
        if status_url:
            form = {"CallSid": record["id"], "To": record["to"], "CallStatus": ending}
            callbacks.append(partial(self._post_signed, status_url, form))
        await self._courier.call_back(mode, callbacks)

    async def _press(self, record: Record, action: str, key: str) -> None:
        record["pressed"] = key
        form = {"CallSid": record["id"], "CallStatus": "in-progress", "Digits": key}
        reply = await self._post_signed(action, form)
        record["replied_at"] = self._clock.now().isoformat()
        try:
            record["reply"] = _speech(_parse(reply.body if reply and reply.ok else b""))
        except etree.XMLSyntaxError:
            record["reply"] = "An application error has occurred."


def _parse(twiml: bytes) -> etree._Element:
    return etree.fromstring(twiml, etree.XMLParser(resolve_entities=False))


def _speech(script: etree._Element) -> str:
    return "".join(say.text or "" for say in script.iter("Say"))


def _objection(form: Form) -> tuple[int, str] | None:
    to, ring_s = form.get("To", ""), form.get("Timeout", "60")
    if not E164.fullmatch(to):
        return 21211, f"{to} is not a valid phone number"
    if not E164.fullmatch(form.get("From", "")):
        return 21213, "From is required"
    if not form.get("Twiml"):
        return 21205, "Twiml is required"
    if len(form["Twiml"]) > MAX_TWIML:
        return 32018, "Twiml is too long"
    if not (ring_s.isdecimal() and int(ring_s) <= MAX_RING_S):
        return 20001, "Timeout is out of range"
    return None
