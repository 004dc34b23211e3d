"""The built-in voice, as a program: text on standard input, WAV on standard output.

Its one argument is a JSON object of readings to add to the lexicon.
"""

import ctypes
import json
import sys
import wave

import espeakng_loader

from signals.speech.pronunciation import to_pinyin

_VOICE = b"cmn-latn-pinyin"
_WORDS_PER_MINUTE = 140  # slower than the default, to carry over an echoing loudspeaker

# From speak_lib.h.
_AUDIO_OUTPUT_SYNCHRONOUS = 2
_RATE = 1
_POS_CHARACTER = 1
_CHARS_UTF8 = 1
_SynthCallback = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_void_p, ctypes.c_int, ctypes.c_void_p)


def open_espeak() -> tuple[ctypes.CDLL, int]:
    """The library, set to speak pinyin, and its sample rate."""
    library = ctypes.CDLL(espeakng_loader.get_library_path())
    data = espeakng_loader.get_data_path().encode()
    rate = library.espeak_Initialize(_AUDIO_OUTPUT_SYNCHRONOUS, 0, data, 0)
    if rate <= 0 or library.espeak_SetVoiceByName(_VOICE) != 0:
        sys.exit("eSpeak cannot load its Mandarin voice")
    library.espeak_SetParameter(_RATE, _WORDS_PER_MINUTE, 0)
    return library, rate


def main() -> None:
    pinyin = to_pinyin(sys.stdin.buffer.read().decode(), json.loads(sys.argv[1])).encode()
    library, rate = open_espeak()
    frames = bytearray()

    def collect(samples: int | None, count: int, _events: object) -> int:
        if samples:
            frames.extend(ctypes.string_at(samples, 2 * count))
        return 0

    callback = _SynthCallback(collect)  # named, so that it outlives the call that registers it
    library.espeak_SetSynthCallback(callback)
    size = ctypes.c_size_t(len(pinyin) + 1)
    if library.espeak_Synth(pinyin, size, 0, _POS_CHARACTER, 0, _CHARS_UTF8, None, None) != 0:
        sys.exit("eSpeak could not speak the text")
    with wave.open(sys.stdout.buffer, "wb") as writer:
        writer.setnchannels(1)
        writer.setsampwidth(2)
        writer.setframerate(rate)
        writer.writeframes(frames)


if __name__ == "__main__":
    main()
