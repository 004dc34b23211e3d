"""A few storms. `make model` plays many, and `make faults` shows what they can catch."""

import pytest

from tests.listener.county import CHANNELS
from tests.listener.faults import listed
from tests.listener.playing import play, report, shrink
from tests.listener.storm import storm


@pytest.mark.parametrize(
    ("seed", "channels"), [(1, CHANNELS), (2, ("siren",)), (3, ("broadcast",)), (4, ("sms",))]
)
def test_a_storm_breaks_no_promise(gateway, seed, channels):
    if failure := play(gateway, storm(seed), channels):
        pytest.fail(report(gateway, shrink(gateway, failure)), pytrace=False)


def test_a_seed_always_makes_the_same_storm():
    assert storm(7) == storm(7) != storm(8)


def test_every_deliberate_fault_still_fits_the_code():
    for fault in listed():
        fault.compiled()
