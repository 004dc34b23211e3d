"""Turns a signal into samples."""

import numpy as np

from signals.audio import PEAK, SAMPLE_RATE, Samples, sample_count, silence
from signals.pattern import Blast, Signal, Silence, Step, Sweep, Tone
from signals.statutory import DEFAULT_PITCH_HZ

_FADE_S = 0.005
_BREATH_S = 0.7  # before each announcement


def tone_of(signal: Signal, pitch_hz: float = DEFAULT_PITCH_HZ) -> Samples:
    """The part of one round that comes before any speech."""
    cycle = np.concatenate([_frequencies(step, pitch_hz) for step in signal.cycle])
    hz = np.resize(cycle, sample_count(signal.seconds))
    # Integrating the frequency keeps the phase continuous wherever the pitch changes.
    phase = 2 * np.pi * np.cumsum(hz) / SAMPLE_RATE
    wave: Samples = np.sin(phase)
    return PEAK * _envelope(hz) * wave


def announcements_of(signal: Signal, speech: Samples) -> Samples:
    """The part of one round that follows the tone."""
    return np.tile(np.concatenate([silence(_BREATH_S), speech]), signal.announcements)


def _frequencies(step: Step, pitch_hz: float) -> Samples:
    count = sample_count(step.seconds)
    match step:
        case Blast():
            return np.full(count, float(pitch_hz))
        case Tone():
            return np.full(count, float(step.hz))
        case Sweep():
            return np.linspace(step.from_hz, step.to_hz, count, endpoint=False)
        case Silence():
            return np.zeros(count)


def _envelope(hz: Samples) -> Samples:
    """Fades each sounding in and out within its own time, so nothing clicks or runs over."""
    envelope = (hz > 0).astype(np.float64)
    fade = np.sin(np.linspace(0, np.pi / 2, sample_count(_FADE_S) + 1)[1:]) ** 2
    edges = np.flatnonzero(np.diff(envelope, prepend=0, append=0))
    for start, end in edges.reshape(-1, 2):
        envelope[start:end][: len(fade)] *= fade[: end - start]
        envelope[start:end][::-1][: len(fade)] *= fade[: end - start]
    return envelope
