"""A stand-in email-to-fax service: an SMTP server on a loopback port of its own."""

import asyncio
import re
import ssl
import uuid
from email import message_from_bytes, policy
from typing import Any

from aiosmtpd.smtp import SMTP, AuthResult, Envelope, LoginPassword, Session

from channels.clock import Clock
from gateway.sandbox.faults import Faults

# RFC 3192's form, or the bare number that many services take instead.
FAX_ADDRESS = re.compile(r"(?:FAX=\+)?([1-9][0-9]{6,14})@.+", re.IGNORECASE)
FAULT_REPLIES = {
    "down": "421 Service not available",
    "stall": "421 Service not available",
    "throttle": "451 Too much mail",
    "refuse": "554 Refused",
}


class MailServer:
    """Given `tls`, it insists on STARTTLS. Given `login`, a name and password, on that too."""

    def __init__(
        self,
        *,
        clock: Clock,
        tls: ssl.SSLContext | None = None,
        login: tuple[str, str] | None = None,
    ) -> None:
        self.received: list[dict[str, Any]] = []
        self.documents: dict[str, bytes] = {}
        self.faults = Faults()
        self._clock = clock
        self._tls = tls
        self._login = login
        self._server: asyncio.Server | None = None

    async def start(self, port: int = 0, *, implicit_tls: ssl.SSLContext | None = None) -> int:
        """Starts listening, and returns the port."""
        loop = asyncio.get_running_loop()
        self._server = await loop.create_server(self._session, "127.0.0.1", port, ssl=implicit_tls)
        return int(self._server.sockets[0].getsockname()[1])

    async def aclose(self) -> None:
        self.faults.set("ok")
        if self._server:
            self._server.close()
            await self._server.wait_closed()

    def _session(self) -> SMTP:
        return SMTP(
            self,
            hostname="localhost",
            tls_context=self._tls,
            require_starttls=self._tls is not None,
            auth_required=self._login is not None,
            authenticator=self._authenticate,
        )

    def _authenticate(
        self, _server: SMTP, _session: Session, _envelope: Envelope, _how: str, given: LoginPassword
    ) -> AuthResult:
        login = given.login.decode(), given.password.decode()
        return AuthResult(success=login == self._login, handled=False)

    async def handle_RCPT(
        self, _server: SMTP, _session: Session, envelope: Envelope, address: str, _options: object
    ) -> str:
        if not FAX_ADDRESS.fullmatch(address):
            return f"550 {address} is not a fax address"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server: SMTP, _session: Session, envelope: Envelope) -> str:
        mode = self.faults.take()
        if mode == "stall":
            await self.faults.next_change().wait()
        if mode in FAULT_REPLIES:
            return FAULT_REPLIES[mode]
        reply = self._accept(envelope)
        if mode == "drop" and isinstance(server.transport, asyncio.WriteTransport):
            server.transport.abort()
        return reply

    def _accept(self, envelope: Envelope) -> str:
        mail = message_from_bytes(envelope.original_content or b"", policy=policy.default)
        pdfs = [part for part in mail.walk() if part.get_content_type() == "application/pdf"]
        if not pdfs:
            return "554 There is no PDF to fax"
        for address in envelope.rcpt_tos:
            fax_id = str(uuid.uuid4())
            self.documents[fax_id] = pdfs[0].get_content()
            self.received.append(
                {
                    "id": fax_id,
                    "to": FAX_ADDRESS.sub(r"+\1", address),
                    "address": address,
                    "subject": str(mail["Subject"]),
                    "headers": mail.keys(),
                    "at": self._clock.now().isoformat(),
                }
            )
        return "250 OK"
