"""What a controller needs of whatever makes the noise."""

import asyncio
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from signals.pattern import Signal


class OutputFault(Exception):
    """The hardware did not do as it was told. Operators read the message."""


@dataclass(frozen=True, kw_only=True)
class Cue:
    signal: Signal
    text: str
    rounds: int
    stop: asyncio.Event
    on_sounding: Callable[[], None]
    on_speech: Callable[[str | None], None]  # once it is prepared: the fault, if there was one


class Output(Protocol):
    def can_play(self, signal: Signal) -> bool: ...

    async def play(self, cue: Cue) -> None:
        """Returns after the last round, or as soon as `cue.stop` is set. `silence` follows."""

    async def silence(self) -> None:
        """Makes certain that nothing is sounding."""

    async def check(self) -> None:
        """Proves as much as can be proved without a sound."""
