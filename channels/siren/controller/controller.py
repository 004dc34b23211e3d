"""Decides what to do about each command, and does it. Knows neither MQTT nor the hardware."""

import asyncio
import logging
from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass, field
from typing import Literal

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey

from channels.clock import Clock
from channels.siren.answers import Refusal
from channels.siren.command import BadCommand, Command, unseal
from channels.siren.controller.faults import Faults
from channels.siren.controller.freshness import Freshness
from channels.siren.controller.memory import State
from channels.siren.controller.memory_file import MemoryFile
from channels.siren.controller.output import Cue, Output, OutputFault
from channels.siren.message import Report
from signals.pattern import Signal
from signals.statutory import SIGNALS

log = logging.getLogger(__name__)

_INTERRUPTED = "the controller went down during the signal"
_SWITCH_OFF_AGAIN_S = 1.0


@dataclass
class _Performance:
    command: Command
    signal: Signal
    task: asyncio.Task[None] = field(init=False)
    begun: asyncio.Event = field(default_factory=asyncio.Event)  # it sounds, or it never will
    stop: asyncio.Event = field(default_factory=asyncio.Event)
    ending: tuple[State, str | None] = ("finished", None)


class Controller:
    """Takes commands strictly one at a time. Only the signal itself runs alongside."""

    def __init__(
        self,
        *,
        siren: str,
        trusted_keys: Sequence[Ed25519PublicKey],
        output: Output,
        memory_file: MemoryFile,
        clock: Clock,
        tell: Callable[[Report], None],
        on_obey: Callable[[Command], None] = lambda command: None,
    ) -> None:
        self.siren = siren
        self.faults = Faults(siren)
        self.memory = memory_file.memory
        self._trusted_keys = trusted_keys
        self._output = output
        self._memory_file = memory_file
        self._freshness = Freshness(siren, clock)
        self._tell = tell
        self._on_obey = on_obey
        self._inbox: asyncio.Queue[bytes | None] = asyncio.Queue()
        self._playing: _Performance | None = None

    def receive(self, payload: bytes) -> None:
        self._inbox.put_nowait(payload)

    def shut_down(self) -> None:
        self._inbox.put_nowait(None)

    async def run(self) -> None:
        """Until `shut_down`. The output is switched off first, and last however this ends."""
        await self._switch_off()
        try:
            await self._own_up_to_interruptions()
            while (payload := await self._next_payload()) is not None:
                await self._consider(payload)
        finally:
            if self._playing:
                await self._end_performance("failed", _INTERRUPTED)
            else:
                await self._switch_off()

    async def _own_up_to_interruptions(self) -> None:
        """It does not resume by itself: the warning may have been cancelled while it was down."""
        for command, record in self.memory.obeyed.items():
            if record.state == "sounding":
                record.state, record.reason = "failed", _INTERRUPTED
                self._tell(
                    Report(siren=self.siren, command=command, state="failed", reason=_INTERRUPTED)
                )
        await self._save()

    async def _next_payload(self) -> bytes | None:
        """While it waits, it keeps after an output that would not switch off."""
        while True:
            try:
                async with asyncio.timeout(_SWITCH_OFF_AGAIN_S):
                    return await self._inbox.get()
            except TimeoutError:
                if self.faults.of("switching off") and not self._playing:
                    await self._switch_off()

    async def _consider(self, payload: bytes) -> None:
        try:
            command = unseal(payload, self._trusted_keys)
        except BadCommand as error:
            # No report: a refusal under a forged id could make the gateway give up on a real one.
            self.faults.set("commands", str(error))
            return
        self.faults.set("commands", None)
        if self.siren not in command.sirens:
            return
        if record := self.memory.repeated(command):
            await self._conclude(command, record.state, record.reason)
        elif not self._freshness.holds_for(command):
            self._report(command, "refused", Refusal.STALE, self._freshness.challenge())
        elif command.action == "test":
            await self._test(command)
        else:
            self.memory.learn_from(command)
            if self._playing and _ends(command, self._playing.command):
                await self._end_performance("finished", "stopped")
            await (self._stop(command) if command.action == "stop" else self._sound(command))

    async def _test(self, command: Command) -> None:
        if not self._playing:  # a signal under way is proof enough
            self.faults.set("output", await _fault_of(self._output.check()))
        await self._conclude_at_once(command, self.faults.of("output"))

    async def _stop(self, command: Command) -> None:
        fault = None if self._playing else await self._switch_off()
        await self._conclude_at_once(command, fault)

    async def _sound(self, command: Command) -> None:
        signal = SIGNALS.get(command.signal or "")
        if self.memory.supersedes(command):
            await self._refuse(command, Refusal.SUPERSEDED)
        elif signal is None or not self._output.can_play(signal):
            await self._refuse(command, Refusal.UNSUPPORTED)
        elif self._playing and signal.urgency <= self._playing.signal.urgency:
            await self._refuse(command, Refusal.BUSY)
        else:
            self._report(command, "received")
            await self._end_performance("finished", "gave way to a more urgent signal")
            # On disk before any sound, so that no restart lets a replay sound it twice.
            self.memory.remember(command, "sounding")
            await self._save()
            self._playing = performance = _Performance(command, signal)
            performance.task = asyncio.create_task(self._perform(performance))
            await performance.begun.wait()

    async def _perform(self, performance: _Performance) -> None:
        command, speech_fault = performance.command, None

        def on_sounding() -> None:
            self.faults.set("output", None)
            self._on_obey(command)
            self._report(command, "sounding", speech_fault)
            performance.begun.set()

        def on_speech(fault: str | None) -> None:
            nonlocal speech_fault
            speech_fault = fault
            self.faults.set("speech", speech_fault)
            self.memory.remember(command, "sounding", speech_fault)
            if speech_fault and performance.begun.is_set():
                self._report(command, "sounding", speech_fault)

        cue = Cue(
            signal=performance.signal,
            text=command.text or "",
            rounds=command.rounds,
            stop=performance.stop,
            on_sounding=on_sounding,
            on_speech=on_speech,
        )
        try:
            fault = await _fault_of(self._output.play(cue))
        finally:
            await self._switch_off()
        self.faults.set("output", fault)
        state, reason = ("failed", fault) if fault else performance.ending
        await self._conclude(command, state, reason or speech_fault)
        self._playing = None
        performance.begun.set()

    async def _end_performance(self, state: State, reason: str) -> None:
        if performance := self._playing:
            performance.ending = state, reason
            performance.stop.set()
            await asyncio.shield(performance.task)

    async def _switch_off(self) -> str | None:
        fault = await _fault_of(self._output.silence())
        self.faults.set("switching off", fault and f"cannot switch off: {fault}")
        return self.faults.of("switching off")

    async def _conclude_at_once(self, command: Command, fault: str | None) -> None:
        if not fault:
            self._on_obey(command)
        await self._conclude(command, "failed" if fault else "finished", fault)

    async def _conclude(self, command: Command, state: State, reason: str | None) -> None:
        self.memory.remember(command, state, reason)
        await self._save()
        self._report(command, state, reason)

    async def _refuse(self, command: Command, refusal: Refusal) -> None:
        await self._save()  # what it said of other commands
        self._report(command, "refused", refusal)

    async def _save(self) -> None:
        await self._memory_file.save()
        self.faults.set("memory", self._memory_file.fault)

    def _report(
        self,
        command: Command,
        state: State | Literal["received", "refused"],
        reason: str | None = None,
        challenge: str | None = None,
    ) -> None:
        what = command.signal if command.action == "sound" else command.action
        result = f"{state}: {reason}" if reason else state
        log.info("%s: %s %s: %s", self.siren, what, command.id, result)
        self._tell(
            Report(
                siren=self.siren,
                command=command.id,
                state=state,
                reason=reason,
                attempt=command.issued,
                challenge=challenge,
            )
        )


def _ends(command: Command, playing: Command) -> bool:
    """A stop that was held up on its way must not silence a warning ordered after it."""
    if command.stops_everything:
        return playing.decided <= command.decided
    return playing.id in command.replaces


async def _fault_of(work: Awaitable[None]) -> str | None:
    try:
        await work
    except OutputFault as fault:
        return str(fault)
    except Exception as error:
        log.exception("the output broke")
        return f"the output broke with {type(error).__name__}"
    return None
