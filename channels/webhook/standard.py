"""Webhooks signed with HMAC-SHA256, as the Standard Webhooks specification describes."""

import base64
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Literal

import standardwebhooks
from pydantic import SecretStr, ValidatorFunctionWrapHandler, field_validator

from channels.clock import Clock
from channels.http import Http, Reply, open_http
from channels.outcome import Accepted, Outcome
from channels.settings import HttpUrl, ProviderSettings, Secret
from channels.webhook.message import Webhook

MIN_KEY_BYTES = 24


class StandardWebhookSettings(ProviderSettings):
    provider: Literal["webhook"]
    url: HttpUrl
    secret: Secret

    @field_validator("url", mode="wrap")
    @classmethod
    def _keeps_its_last_slash(cls, written: str, check: ValidatorFunctionWrapHandler) -> str:
        """Without it, many receivers answer with a redirect."""
        check(written)
        return written

    @field_validator("secret")
    @classmethod
    def _is_a_key(cls, secret: SecretStr) -> SecretStr:
        encoded = secret.get_secret_value().removeprefix("whsec_").rstrip("=")
        try:
            key = base64.b64decode(encoded + "=" * (-len(encoded) % 4), validate=True)
        except ValueError:
            key = b""
        if len(key) < MIN_KEY_BYTES:
            raise ValueError(f"must be whsec_ and at least {MIN_KEY_BYTES} bytes in base64")
        return secret

    @asynccontextmanager
    async def open(self, clock: Clock) -> AsyncIterator["StandardWebhook"]:
        async with open_http(self.timeout_s) as http:
            yield StandardWebhook(self, http, clock)


class StandardWebhook:
    drops_repeats = True  # the specification has receivers do so, by `webhook-id`

    def __init__(self, settings: StandardWebhookSettings, http: Http, clock: Clock) -> None:
        self.settings = settings
        self._http = http
        self._clock = clock
        self._signer = standardwebhooks.Webhook(settings.secret.get_secret_value())

    async def send(self, message: Webhook) -> Outcome:
        now = self._clock.now()
        headers = {
            "Content-Type": "application/json",
            "webhook-id": message.id,
            "webhook-timestamp": str(int(now.timestamp())),
            "webhook-signature": self._signer.sign(message.id, now, message.body),
        }
        reply = await self._http.request(
            "POST", self.settings.url, data=message.body, headers=headers
        )
        if not isinstance(reply, Reply):
            return reply
        # Nobody stands between us and the receiver, so its answer is the receipt.
        return Accepted(message.id, delivered=True) if reply.ok else reply.failure()
