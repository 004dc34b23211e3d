"""Measures a WAV file from its samples alone, with none of the code that made it."""

import io
import wave

import numpy as np


class Recording:
    def __init__(self, wav):
        with wave.open(io.BytesIO(wav)) as reader:
            assert (reader.getnchannels(), reader.getsampwidth()) == (1, 2)
            self.rate = reader.getframerate()
            self.samples = np.frombuffer(reader.readframes(reader.getnframes()), "<i2") / 32768
        self.seconds = len(self.samples) / self.rate

    def between(self, start_s, end_s):
        return self.samples[round(start_s * self.rate) : round(end_s * self.rate)]

    def pitch(self):
        """The middle of each period, and its frequency, from rising zero crossings."""
        x = self.samples
        before = np.flatnonzero((x[:-1] < 0) & (x[1:] >= 0))
        crossings = (before + x[before] / (x[before] - x[before + 1])) / self.rate
        return (crossings[:-1] + crossings[1:]) / 2, 1 / np.diff(crossings)

    def pitches_between(self, start_s, end_s):
        times, hz = self.pitch()
        return hz[(times > start_s) & (times < end_s)]

    def soundings(self):
        """The start and end of each stretch without a tenth of a second of silence in it."""
        heard = np.flatnonzero(self.samples)
        breaks = np.flatnonzero(np.diff(heard) > self.rate / 10)
        starts, ends = heard[np.r_[0, breaks + 1]], heard[np.r_[breaks, -1]] + 1
        return np.column_stack([starts, ends]) / self.rate
