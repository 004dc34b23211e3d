"""Tells a new command from an old one, even when the controller does not know the date."""

import math
import secrets
from datetime import timedelta

from channels.clock import Clock
from channels.siren.command import Command

_CLOCK_TOLERANCE = timedelta(seconds=30)
_CHALLENGE_REUSE_S = 10  # so that commands refused together can all be answered


class Freshness:
    """A small computer often wakes from a power cut with the wrong date and no time server.

    It then refuses with a random challenge. A command that quotes it was signed after it was made.
    """

    def __init__(self, siren: str, clock: Clock) -> None:
        self._siren = siren
        self._clock = clock
        self._challenge = ""
        self._challenged_at = -math.inf

    def holds_for(self, command: Command) -> bool:
        if command.issued - _CLOCK_TOLERANCE <= self._clock.now() < command.expires:
            return True
        lifetime_s = (command.expires - command.issued).total_seconds()
        quoted = command.challenges.get(self._siren) == self._challenge
        return quoted and self._clock.monotonic() - self._challenged_at < lifetime_s

    def challenge(self) -> str:
        if self._clock.monotonic() - self._challenged_at > _CHALLENGE_REUSE_S:
            self._challenge = secrets.token_hex(16)
            self._challenged_at = self._clock.monotonic()
        return self._challenge
