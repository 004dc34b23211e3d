"""Speaks a text with the best voice that works."""

import asyncio
import json
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from signals.audio import PEAK, Samples, from_wav
from signals.programs import ProgramFailed, run_program
from signals.speech.recordings import assemble

_ESPEAK_TIMEOUT_S = 30
_QUIETEST_PEAK = 0.01


@dataclass(frozen=True)
class Speech:
    """`faults` tells of each voice that failed. When all did, there are no samples."""

    samples: Samples | None
    faults: tuple[str, ...] = ()

    @property
    def complaint(self) -> str | None:
        return f"speech failed: {'; '.join(self.faults)}" if self.faults else None


@dataclass(frozen=True, kw_only=True)
class Speaker:
    recordings: Path | None = None
    command: Sequence[str] = ()  # text on standard input; WAV on standard output or in {output}
    command_timeout_s: float = 10  # leaves eSpeak time to step in before the 15 s tone ends
    lexicon: Mapping[str, str] = field(default_factory=dict)  # more readings for eSpeak

    async def speak(self, text: str) -> Speech:
        if not any(character.isalnum() for character in text):
            return Speech(None, ("the announcement has no words",))
        voices = {
            "recordings": self._from_recordings,
            "speech command": self._from_command,
            "eSpeak": self._from_espeak,
        }
        faults: list[str] = []
        for name, voice in voices.items():
            try:
                if (samples := await voice(text)) is not None:
                    return Speech(_as_loud_as_the_tone(samples), tuple(faults))
            except TimeoutError:
                faults.append(f"{name}: took too long")
            except (ProgramFailed, OSError, ValueError) as error:
                faults.append(f"{name}: {error}")
        return Speech(None, tuple(faults))

    async def _from_recordings(self, text: str) -> Samples | None:
        if self.recordings is None:
            return None
        return await asyncio.to_thread(assemble, text, self.recordings)

    async def _from_command(self, text: str) -> Samples | None:
        if not self.command:
            return None
        with TemporaryDirectory() as directory:
            output = Path(directory, "speech.wav")
            argv = [argument.replace("{output}", str(output)) for argument in self.command]
            async with asyncio.timeout(self.command_timeout_s):
                wav = await run_program(argv, text.encode())
            if any("{output}" in argument for argument in self.command):
                wav = await asyncio.to_thread(output.read_bytes)
        return await asyncio.to_thread(from_wav, wav)

    async def _from_espeak(self, text: str) -> Samples:
        # A process of its own: the library is GPL, and is not thread-safe.
        argv = [sys.executable, "-P", "-m", "signals.speech.espeak", json.dumps({**self.lexicon})]
        async with asyncio.timeout(_ESPEAK_TIMEOUT_S):
            wav = await run_program(argv, text.encode())
        return await asyncio.to_thread(from_wav, wav)


def _as_loud_as_the_tone(samples: Samples) -> Samples:
    peak = float(np.abs(samples).max())
    if peak < _QUIETEST_PEAK:
        raise ValueError("produced only silence")
    return samples * (PEAK / peak)
