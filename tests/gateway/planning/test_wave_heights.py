"""The weather agency gives heights as bands, and its highest grade has no top."""

from itertools import pairwise

from gateway.model.decision import Tsunami
from gateway.planning.briefing.figures import Height


def test_a_higher_band_is_a_higher_wave_within_one_grade_too():
    rising = [2, "2.5公尺", "1至3公尺", 3, 4, "3至6公尺", "大於6公尺", "12公尺"]
    reports = [Tsunami(band=h) if isinstance(h, str) else Tsunami(height_m=h) for h in rising]
    assert all(Height.of(lower) < Height.of(higher) for lower, higher in pairwise(reports))
