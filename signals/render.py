"""One round of a signal as a WAV file."""

import numpy as np

from signals.audio import Samples, to_wav
from signals.pattern import Signal
from signals.statutory import DEFAULT_PITCH_HZ
from signals.synthesis import announcements_of, tone_of


def render(
    signal: Signal, speech: Samples | None = None, *, pitch_hz: float = DEFAULT_PITCH_HZ
) -> bytes:
    tone = tone_of(signal, pitch_hz)
    if speech is None:
        return to_wav(tone)
    return to_wav(np.concatenate([tone, announcements_of(signal, speech)]))
