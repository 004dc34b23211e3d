import ctypes
import io
import sys
import wave

import numpy as np
import pytest
from pytest import approx

from signals.audio import SAMPLE_RATE, from_wav, to_wav
from signals.speech.espeak import open_espeak
from signals.speech.lexicon import LEXICON
from signals.speech.pronunciation import to_pinyin
from signals.speech.speaker import Speaker
from tests.signals.measuring import Recording


def beep(hz, *, seconds=0.5, rate=16_000, channels=1, width=2):
    samples = 8000 * np.sin(2 * np.pi * hz * np.arange(int(seconds * rate)) / rate)
    file = io.BytesIO()
    with wave.open(file, "wb") as writer:
        writer.setparams((channels, width, rate, 0, "NONE", ""))
        writer.writeframes(np.repeat(samples, channels).astype("<i2").tobytes())
    return file.getvalue()


def python(script, *arguments):
    return [sys.executable, "-c", f"import shutil, sys, time; {script}", *map(str, arguments)]


def pitch_at(speech, second):
    return np.median(Recording(to_wav(speech.samples)).pitches_between(second, second + 0.1))


async def test_the_built_in_voice_takes_a_speakers_time_over_each_syllable():
    speech = await Speaker().speak("海嘯警報，海嘯警報，請所有民眾迅速往高處疏散")
    assert speech.faults == ()
    assert 0.2 < len(speech.samples) / SAMPLE_RATE / 20 < 0.6
    assert np.abs(speech.samples).max() == approx(0.9)


def test_espeak_reads_our_pinyin_as_mandarin_with_its_tones():
    library, _ = open_espeak()
    library.espeak_TextToPhonemes.restype = ctypes.c_char_p
    text = ctypes.c_char_p(to_pinyin("綠島避難").encode())
    phonemes = library.espeak_TextToPhonemes(ctypes.byref(text), 1, 0).decode()
    assert phonemes.replace("_|", "").split() == ["l'y51", "t'Au214", "p'i51", "n'a51n"]


@pytest.mark.parametrize(
    ("text", "pinyin"),
    [
        ("臺東縣長濱鄉", "tai2 dong1 xian4 chang2 bin1 xiang1"),
        ("村長，都蘭", "cun1 zhang3 , du1 lan2"),
        ("台９線2.5公里", "tai2 9 xian4 2.5 gong1 li3"),
        ("走[[a]]\x01<b>", "zou3 , a , b ,"),
    ],
)
def test_text_becomes_pinyin(text, pinyin):
    assert to_pinyin(text) == pinyin


def test_an_operators_reading_wins():
    assert to_pinyin("大埤鄉", {"大埤": "da4 pi2"}) == "da4 pi2 xiang1"


def test_the_lexicon_has_a_syllable_for_each_character():
    assert [phrase for phrase in LEXICON if len(LEXICON[phrase].split()) != len(phrase)] == []


async def test_recordings_are_joined_by_the_fewest_phrases_that_cover_the_text(tmp_path):
    for phrase, hz in {"海嘯": 300, "警報": 300, "海嘯警報": 400, "臺東": 600}.items():
        (tmp_path / f"{phrase}.wav").write_bytes(beep(hz, rate=44_100, channels=2))
    speech = await Speaker(recordings=tmp_path).speak("海嘯警報，台東")
    assert len(speech.samples) / SAMPLE_RATE == approx(0.5 + 0.3 + 0.5)
    assert [pitch_at(speech, 0.2), pitch_at(speech, 1.0)] == approx([400, 600], abs=1)


async def test_recordings_that_lack_a_word_give_way_to_the_command(tmp_path):
    (tmp_path / "海嘯.wav").write_bytes(beep(300))
    (tmp_path / "voice").write_bytes(beep(800))
    command = python("shutil.copy(*sys.argv[1:])", tmp_path / "voice", "{output}")
    speech = await Speaker(recordings=tmp_path, command=command).speak("海嘯警報")
    assert (pitch_at(speech, 0.2), speech.faults) == (approx(800, abs=1), ())


async def test_a_command_gets_the_text_untouched_on_standard_input(tmp_path):
    (tmp_path / "voice").write_bytes(beep(800))
    script = (
        "open(sys.argv[1], 'wb').write(sys.stdin.buffer.read());"
        "sys.stdout.buffer.write(open(sys.argv[2], 'rb').read())"
    )
    text = "--help 往南 $(echo) {output}; 'x'"
    speech = await Speaker(command=python(script, tmp_path / "said", tmp_path / "voice")).speak(
        text
    )
    assert (tmp_path / "said").read_text("utf-8") == text
    assert pitch_at(speech, 0.2) == approx(800, abs=1)


async def test_espeak_steps_in_for_voices_that_fail_and_each_fault_is_told(tmp_path):
    (tmp_path / "快走.wav").write_bytes(b"ID3 an MP3 in disguise")
    speaker = Speaker(recordings=tmp_path, command=python("time.sleep(60)"), command_timeout_s=0.1)
    speech = await speaker.speak("快走")
    assert speech.samples is not None
    assert speech.faults == (
        "recordings: 快走.wav is not a PCM WAV file",
        "speech command: took too long",
    )


async def test_a_voice_that_says_nothing_has_failed(tmp_path):
    (tmp_path / "快走.wav").write_bytes(beep(0))
    speech = await Speaker(recordings=tmp_path, command=python("sys.exit('no model')")).speak(
        "快走"
    )
    assert speech.faults[0] == "recordings: produced only silence"
    assert speech.faults[1].endswith("ended with status 1: no model")


@pytest.mark.parametrize(
    ("wav", "cause"),
    [(b"", "not a PCM"), (beep(440, width=1), "8-bit"), (beep(440, seconds=0), "without sound")],
    ids=["empty", "8-bit", "no frames"],
)
def test_audio_that_cannot_be_used_is_named(wav, cause):
    with pytest.raises(ValueError, match=cause):
        from_wav(wav)
