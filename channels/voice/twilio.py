"""Confirmation calls through Twilio."""

from collections import deque
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from pydantic import Field
from yarl import URL

from channels.clock import Clock
from channels.http import Failure
from channels.outcome import Accepted, Outcome, Progress, Receipt
from channels.provider import BadCallback, Callback, CallbackReading
from channels.twilio import Account, TwilioAccountSettings, open_account, status_callback
from channels.voice import twiml
from channels.voice.message import Call

CONFIRMING_KEY = "1"
KEY_PRESSED = {"event": "key"}  # the query that tells a key press from a status callback
CONFIRMATIONS_REMEMBERED = 10_000
UNCONFIRMED_ENDINGS = {
    "completed": "answered, and 1 was not pressed",
    "busy": "the line was busy",
    "no-answer": "nobody answered",
    "failed": "the call could not be put through",
}


class TwilioVoiceSettings(TwilioAccountSettings):
    sender: str = Field(pattern=r"^\+[0-9]{7,15}$")
    rate_per_s: float = Field(default=1, ge=0)  # Twilio's own default; it queues the excess
    ring_s: int = Field(default=45, ge=5, le=600)
    language: str = Field(default="cmn-TW", pattern=r"^[\w-]+$")
    voice: str = Field(default="Google.cmn-TW-Standard-A", pattern=r"^[\w.-]+$")
    digits_field: str = "Digits"
    confirmed_text: str = "已收到您的確認，謝謝。"
    wrong_key_text: str = "未收到您的確認，請留意簡訊及後續來電。"

    @asynccontextmanager
    async def open(self, clock: Clock) -> AsyncIterator["TwilioVoice"]:
        async with open_account(self) as account:
            yield TwilioVoice(self, account)


class TwilioVoice:
    drops_repeats = False

    def __init__(self, settings: TwilioVoiceSettings, account: Account) -> None:
        self.settings = settings
        self._account = account
        # Twilio calls a call "completed" whether or not a key was pressed.
        self._confirmed = deque[str](maxlen=CONFIRMATIONS_REMEMBERED)

    async def send(self, message: Call) -> Outcome:
        script = twiml.ask_for_a_key(
            message.text,
            action=str(URL(message.callback_url).update_query(KEY_PRESSED)),
            language=self.settings.language,
            voice=self.settings.voice,
        )
        created = await self._account.ask(
            self._account.calls.create_async(
                to=message.to,
                from_=self.settings.sender,
                twiml=script,
                timeout=self.settings.ring_s,
                status_callback=status_callback(message.callback_url),
            )
        )
        return created if isinstance(created, Failure) else Accepted(created.sid)

    async def poll(self, reference: str) -> Receipt | None:
        found = await self._account.ask(self._account.calls(reference).fetch_async())
        return None if isinstance(found, Failure) else self._receipt(reference, found.status)

    async def recall(self, reference: str) -> bool:
        """Stops a call that is queued or ringing. One that somebody is hearing carries on."""
        call = self._account.calls(reference)
        updated = await self._account.ask(call.update_async(status="canceled"))
        return not isinstance(updated, Failure) and updated.status == "canceled"

    def read_callback(self, callback: Callback) -> CallbackReading:
        form = self._account.read_form(callback)
        if not (sid := form.get("CallSid")):
            raise BadCallback("it is not about a call")
        if KEY_PRESSED.items() <= dict(URL(callback.url).query).items():
            return self._read_key(sid, form.get(self.settings.digits_field))
        return CallbackReading(self._receipt(sid, form.get("CallStatus", "")))

    def _read_key(self, sid: str, key: str | None) -> CallbackReading:
        if key == CONFIRMING_KEY:
            self._confirmed.append(sid)
            receipt, text = Receipt(sid, Progress.CONFIRMED), self.settings.confirmed_text
        else:
            # The key cut the warning short, so asking again would confirm something unheard.
            receipt, text = self._receipt(sid, "completed"), self.settings.wrong_key_text
        script = twiml.say_and_hang_up(
            text, language=self.settings.language, voice=self.settings.voice
        )
        return CallbackReading(receipt, reply=script, content_type="text/xml")

    def _receipt(self, sid: str, status: str) -> Receipt:
        if sid in self._confirmed:
            return Receipt(sid, Progress.CONFIRMED)
        if status in UNCONFIRMED_ENDINGS:
            return Receipt(sid, Progress.TRY_AGAIN, UNCONFIRMED_ENDINGS[status])
        if status == "canceled":
            return Receipt(sid, Progress.FAILED, "recalled")
        return Receipt(sid, Progress.UNDER_WAY)
