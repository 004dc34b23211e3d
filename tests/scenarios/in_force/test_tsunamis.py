"""People hear the earliest arrival and the greatest height, and two tsunamis are two events."""

import pytest

from tests.scenarios.in_force.cast import (
    AGENCY,
    COUNTY,
    GANGKOU,
    TSUNAMI,
    at,
    far_tsunami,
    near_tsunami,
)
from tests.support.decisions import hours, minutes


def test_a_higher_wave_and_an_earlier_arrival_are_news_but_a_bare_relay_is_not(storm, gangkou):
    storm.issue(far_tsunami(GANGKOU, height_m=3, arrival=at(200)))
    storm.issue(far_tsunami(GANGKOU, height_m=None), by=COUNTY)
    (text,) = gangkou.texts
    assert "波高3公尺" in text

    storm.issue(far_tsunami(GANGKOU, height_m=12, arrival=at(200)))
    assert "波高12公尺" in gangkou.last_text
    storm.issue(far_tsunami(GANGKOU, height_m=12, arrival=at(150)))
    assert "預計18:00抵達" in gangkou.last_text


def test_a_known_height_is_news_after_anothers_unknown_one(storm, gangkou):
    storm.issue(far_tsunami(GANGKOU, height_m=None, arrival=at(150)), by=COUNTY)
    storm.wait(minutes(5))
    storm.issue(far_tsunami(GANGKOU, height_m=2, arrival=at(40)))
    for text in (gangkou.last_text, gangkou.broadcasts[-1]):
        assert "預計16:10抵達" in text
        assert "波高2公尺" in text


def test_one_issuers_earlier_arrival_goes_with_anothers_greater_height(storm, gangkou):
    storm.issue(far_tsunami(GANGKOU, height_m=3, arrival=at(150)))
    storm.wait(minutes(5))
    storm.issue(far_tsunami(GANGKOU, height_m=2, arrival=at(30)), by=COUNTY)
    for text in (gangkou.last_text, gangkou.broadcasts[-1]):
        assert "預計16:00抵達" in text
        assert "波高3公尺" in text


def test_a_higher_wave_of_the_same_grade_is_sent_and_sounded(storm, gangkou):
    report = storm.issue(far_tsunami(GANGKOU, height_m=3, arrival=at(50)))
    storm.wait(minutes(10))
    storm.update(report, far_tsunami(GANGKOU, height_m=12, arrival=at(50)))
    for text in (gangkou.last_text, gangkou.broadcasts[-1]):
        assert "預計16:20抵達" in text
        assert "波高12公尺" in text
    assert gangkou.siren.soundings == 2


@pytest.mark.parametrize("later_by", [1, 7])
def test_an_arrival_a_few_minutes_later_is_no_news(storm, gangkou, later_by):
    storm.issue(far_tsunami(GANGKOU, arrival=at(50)))
    storm.wait(minutes(5))
    storm.issue(far_tsunami(GANGKOU, arrival=at(50 + later_by)))
    assert (len(gangkou.texts), len(gangkou.broadcasts), gangkou.siren.soundings) == (1, 1, 1)


def test_an_arrival_three_hours_later_is_news_and_sounds_again_in_its_time(storm, gangkou):
    storm.issue(far_tsunami(GANGKOU, arrival=at(50)))
    storm.wait(minutes(10))
    storm.issue(far_tsunami(GANGKOU, arrival=at(230)))
    (broadcast,) = gangkou.on_air
    assert "預計19:20抵達" in broadcast
    assert "預計19:20抵達" in gangkou.last_text
    assert gangkou.siren.soundings == 1

    storm.wait(minutes(170))
    assert gangkou.siren.soundings == 2


def test_a_lower_wave_is_worded_as_such_and_does_not_sound_again(storm, gangkou):
    storm.issue(near_tsunami(GANGKOU, height_m=3, number=115001))
    storm.wait(minutes(30))
    lower = storm.issue(near_tsunami(GANGKOU, height_m=1, number=115001))
    storm.wait(minutes(30))
    storm.lift(lower)
    assert gangkou.headings == [TSUNAMI, f"{TSUNAMI}波高調降", f"{TSUNAMI}解除"]
    assert gangkou.siren.commands == ["sound", "all_clear"]


def test_a_coast_that_will_be_spared_is_texted_and_has_no_siren(storm, gangkou):
    storm.issue(far_tsunami(GANGKOU, height_m=0.2, arrival=at(60)))
    assert "勿靠近海邊" in gangkou.last_text
    assert (gangkou.siren.commands, gangkou.siren.times_proposed) == ([], 0)


def test_a_coast_goes_uphill_unless_every_issuer_expects_it_to_be_spared(storm, gangkou):
    storm.issue(far_tsunami(GANGKOU, height_m=0.2, arrival=at(50)), by=AGENCY)
    storm.issue(far_tsunami(GANGKOU, height_m=None, arrival=at(50)), by=COUNTY)
    assert "往高處疏散" in gangkou.last_text
    assert gangkou.siren.commands == ["sound"]


def test_a_far_tsunami_with_no_arrival_only_proposes_its_sirens(storm, gangkou):
    storm.issue(far_tsunami(GANGKOU))
    assert not gangkou.siren.commands
    assert gangkou.siren.is_proposed


def test_a_relay_without_the_agencys_number_is_the_same_tsunami(storm, gangkou):
    storm.issue(near_tsunami(GANGKOU, number=115007), by=AGENCY)
    storm.issue(near_tsunami(GANGKOU), by=COUNTY)
    assert gangkou.headings == [TSUNAMI]
    assert gangkou.siren.commands == ["sound"]
    assert not gangkou.siren.is_proposed


def test_lifting_one_of_two_numbered_tsunamis_is_no_all_clear(storm, gangkou):
    first = storm.issue(near_tsunami(GANGKOU, number=115001))
    storm.wait(minutes(90))
    storm.issue(near_tsunami(GANGKOU, number=115002, height_m=None))
    storm.lift(first)
    assert gangkou.siren.soundings == 2
    assert "all_clear" not in gangkou.siren.commands
    assert not gangkou.was_sent_home


def test_lifting_a_near_tsunami_leaves_a_far_one_to_sound_in_its_time(storm, gangkou):
    storm.issue(far_tsunami(GANGKOU, height_m=3, arrival=at(240)))
    near = storm.issue(near_tsunami(GANGKOU, height_m=1, arrival=at(10)))
    storm.wait(hours(1))
    storm.lift(near)
    assert gangkou.siren.commands == ["sound", "stop"]
    assert f"{TSUNAMI}解除" in gangkou.last_text
    assert gangkou.last_text.warns_of(TSUNAMI)
    assert not gangkou.was_sent_home

    storm.wait(hours(2))
    assert gangkou.siren.commands == ["sound", "stop", "sound"]


def test_a_small_far_tsunami_does_not_hide_a_great_near_one(storm, gangkou):
    storm.issue(near_tsunami(GANGKOU, height_m=5, arrival=at(10)))
    storm.issue(far_tsunami(GANGKOU, height_m=0.5, arrival=at(180)))
    assert gangkou.siren.commands == ["sound"]
    assert "波高5公尺" in gangkou.last_text or gangkou.last_text.count(TSUNAMI) > 1

    storm.wait(hours(2))
    assert gangkou.siren.soundings == 2


def test_another_tsunami_is_named_with_its_greatest_height(storm, gangkou):
    storm.issue(far_tsunami(GANGKOU, height_m=12, number=1), by=AGENCY)
    storm.issue(far_tsunami(GANGKOU, height_m=2, number=1))
    storm.issue(near_tsunami(GANGKOU, height_m=0.5, number=2))
    assert "另一海嘯警報波高12公尺" in gangkou.last_text
