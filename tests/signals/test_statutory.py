"""The figures here are the regulations', and the measurements are taken from the samples."""

import subprocess
import sys

import numpy as np
import pytest
from pytest import approx

from signals.render import render
from signals.statutory import SIGNALS
from tests.signals.measuring import Recording


def heard(name, speech=None, **options):
    return Recording(render(SIGNALS[name], speech, **options))


@pytest.mark.parametrize(
    ("name", "up_s", "down_s"),
    [("fire_engine", 1.5, 3.5), ("police", 0.23, 0.1), ("evacuation", 1.5, 3.5)],
)
def test_a_sweep_rises_from_650_750_hz_to_1450_1550_hz_and_falls_back(name, up_s, down_s):
    times, hz = heard(name).pitch()
    for start in np.arange(int(15 / (up_s + down_s))) * (up_s + down_s):
        top, end = start + up_s, start + up_s + down_s
        for (begins, ends), (low, high) in {(start, top): (0, -1), (top, end): (-1, 0)}.items():
            within = (times > begins + 0.006) & (times < ends - 0.006)
            line = np.polynomial.Polynomial.fit(times[within], hz[within], 1)
            assert np.abs(line(times[within]) - hz[within]).max() < 5  # it turns nowhere else
            at_the_ends = line(np.array([begins, ends]))
            assert 650 <= at_the_ends[low] <= 750
            assert 1450 <= at_the_ends[high] <= 1550


@pytest.mark.parametrize(
    ("name", "low_s", "high_s"), [("ambulance", 0.4, 0.6), ("rescue_engineering", 0.8, 0.2)]
)
def test_two_tones_alternate_between_650_750_hz_and_900_1000_hz(name, low_s, high_s):
    times, hz = heard(name).pitch()
    into_cycle = times % (low_s + high_s)
    low = hz[(into_cycle > 0.002) & (into_cycle < low_s - 0.002)]
    high = hz[(into_cycle > low_s + 0.002) & (into_cycle < low_s + high_s - 0.002)]
    assert 650 <= low.min() <= low.max() <= 750
    assert 900 <= high.min() <= high.max() <= 1000


@pytest.mark.parametrize("name", ["fire_engine", "ambulance", "police", "rescue_engineering"])
def test_a_vehicle_signal_sounds_unbroken_for_15_s(name):
    recording = heard(name)
    assert recording.seconds == 15
    assert recording.soundings() == approx(np.array([[0, 15]]), abs=0.001)


def test_tsunami_is_nine_soundings_of_5_s_in_85_s():
    recording = heard("tsunami")
    assert recording.seconds == 85
    assert recording.soundings() == approx(
        np.array([[start, start + 5] for start in range(0, 81, 10)]), abs=0.001
    )
    assert not any(recording.between(start, start + 5).any() for start in range(5, 76, 10))


def test_the_all_clear_is_one_tone_of_90_s():
    recording = heard("all_clear")
    assert recording.seconds == 90
    assert recording.soundings() == approx(np.array([[0, 90]]), abs=0.001)


@pytest.mark.parametrize(
    ("name", "tones", "times_spoken"),
    [("tsunami_voice", [[0, 5], [10, 15]], 1), ("evacuation", [[0, 15]], 2)],
)
def test_the_announcement_follows_15_s_of_tone(name, tones, times_spoken):
    one_second = np.full(24_000, 0.5)
    soundings = heard(name, one_second).soundings()
    assert soundings[: len(tones)] == approx(np.array(tones), abs=0.001)
    assert np.diff(soundings[len(tones) :]).ravel() == approx([1] * times_spoken)


@pytest.mark.parametrize("name", ["tsunami", "tsunami_voice", "all_clear"])
def test_an_unprescribed_pitch_is_a_setting(name):
    assert heard(name, pitch_hz=440).pitches_between(0.1, 4.9) == approx(440, abs=0.5)


@pytest.mark.parametrize("name", SIGNALS)
def test_nothing_clicks(name):
    # A sine's second difference is bounded by its pitch; a jump in phase or level exceeds it.
    # The pitch is one that leaves no whole number of periods in a sounding.
    recording = heard(name, pitch_hz=517.13)
    from_and_to_silence = np.pad(recording.samples, 2)
    highest = 2 * np.pi * recording.pitch()[1].max() / recording.rate
    assert np.abs(np.diff(from_and_to_silence, 2)).max() < 1.2 * highest**2 + 0.02
    assert 0.8 < np.abs(recording.samples).max() < 1


def test_a_motor_plays_only_the_tsunami_pattern_and_the_all_clear():
    assert {n for n, s in SIGNALS.items() if s.motor_can_play} == {"tsunami", "all_clear"}
    assert {n for n, s in SIGNALS.items() if s.has_voice} == {"evacuation", "tsunami_voice"}


def test_the_table_can_be_imported_by_pure_code():
    script = "import sys, signals.statutory, signals.announcements; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"numpy", "asyncio", "subprocess"} & set(loaded)
