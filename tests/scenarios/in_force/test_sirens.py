"""When a siren sounds, who may make it, and when it stops or gives the all-clear."""

import pytest

from gateway.model.errors import Conflict
from tests.scenarios.in_force.cast import (
    AGENCY,
    CHONGDE,
    COAST_ROAD,
    COUNTY,
    GANGKOU,
    HEPING,
    HILL_ROAD,
    TOWNSHIP,
    TSUNAMI,
    at,
    far_tsunami,
    near_tsunami,
    only_in,
    order,
    red,
)
from tests.scenarios.in_force.village import Siren
from tests.support.decisions import hours, minutes


def test_a_signal_that_a_restart_cut_short_is_sounded_again(storm, heping):
    storm.issue(order(HEPING))
    storm.restart_controller(heping.siren)
    storm.wait(minutes(30))
    assert heping.siren.commands == ["sound", "sound"]


def test_a_proposal_does_not_hold_back_an_issuer_who_may_sound_sirens(storm, gangkou):
    storm.issue(near_tsunami(GANGKOU), by=AGENCY)
    storm.issue(near_tsunami(GANGKOU))
    assert gangkou.siren.commands == ["sound"]


def test_an_approval_lasts_through_the_agencys_update(storm, gangkou):
    report = storm.issue(near_tsunami(GANGKOU), by=AGENCY)
    storm.approve_sirens(report)
    storm.update(report, near_tsunami(GANGKOU, height_m=6), by=AGENCY)
    assert gangkou.siren.commands == ["sound", "sound"]


def test_authority_outlasts_its_issuers_lift_while_the_level_holds(storm, gangkou):
    countys = storm.issue(near_tsunami(GANGKOU), by=COUNTY)
    agencys = storm.issue(near_tsunami(GANGKOU), by=AGENCY)
    storm.lift(countys, by=COUNTY)
    storm.update(agencys, near_tsunami(GANGKOU, height_m=5), by=AGENCY)
    assert gangkou.siren.commands == ["sound", "sound"]


def test_a_scheduled_siren_announces_the_arrival_as_last_updated(storm, gangkou):
    report = storm.issue(far_tsunami(GANGKOU, arrival=at(120)), by=AGENCY)
    storm.approve_sirens(report)
    storm.wait(minutes(55))
    storm.update(report, far_tsunami(GANGKOU, arrival=at(121)), by=AGENCY)
    storm.wait(minutes(7))
    (announcement,) = gangkou.siren.announcements
    assert "五時三十一分" in announcement


def test_a_siren_approved_after_the_arrival_announces_no_time(storm, gangkou):
    report = storm.issue(far_tsunami(GANGKOU, arrival=at(120)), by=AGENCY)
    storm.wait(hours(5))
    storm.approve_sirens(report)
    (announcement,) = gangkou.siren.announcements
    assert "往高處疏散" in announcement
    assert "五時" not in announcement


def test_a_townships_siren_keeps_its_schedule_when_one_village_is_lifted(storm):
    storm.add_siren("xiulin", "花蓮縣秀林鄉")
    report = storm.issue(far_tsunami("花蓮縣秀林鄉", arrival=at(120)))
    storm.lift(report, only_in(CHONGDE, hazard="tsunami"))
    storm.wait(minutes(65))
    assert Siren(storm, "xiulin").commands == ["sound"]


def test_a_scheduled_siren_sounds_once_for_the_issuer_who_has_not_lifted(storm, gangkou):
    countys = storm.issue(far_tsunami(GANGKOU, height_m=1, arrival=at(180)), by=COUNTY)
    storm.issue(far_tsunami(GANGKOU, height_m=1, arrival=at(180)), by=TOWNSHIP)
    higher = storm.update(countys, far_tsunami(GANGKOU, height_m=4, arrival=at(180)), by=COUNTY)
    storm.lift(higher, by=COUNTY)
    storm.wait(minutes(125))
    assert gangkou.siren.soundings == 1


def test_a_scheduled_siren_stays_silent_if_its_warning_expires_first(storm, gangkou):
    tsunami = far_tsunami(GANGKOU, arrival=at(180))
    storm.update(storm.issue(tsunami), tsunami, lasts=hours(1))
    storm.wait(minutes(125))
    assert not gangkou.siren.soundings


def test_a_persons_stop_holds_until_things_are_worse(storm, gangkou):
    storm.issue(near_tsunami(GANGKOU))
    storm.stop(gangkou.siren)
    storm.issue(near_tsunami(GANGKOU))
    latest = storm.issue(near_tsunami(GANGKOU, instruction="請步行，勿開車"))
    assert gangkou.siren.commands == ["sound", "stop"]

    storm.sound_again(latest)
    storm.stop(gangkou.siren)
    storm.issue(near_tsunami(GANGKOU, height_m=6))
    assert gangkou.siren.commands == ["sound", "stop", "sound", "stop", "sound"]


def test_a_stop_holds_through_an_order_that_is_renewed_two_minutes_late(storm, heping):
    storm.issue(order(HEPING), lasts=hours(1))
    storm.stop(heping.siren)
    storm.wait(minutes(62))
    storm.issue(order(HEPING))
    assert heping.siren.soundings == 1


def test_after_a_stop_a_new_route_is_only_proposed(storm, heping):
    storm.issue(order(HEPING, route=HILL_ROAD))
    storm.stop(heping.siren)
    storm.issue(order(HEPING, route=COAST_ROAD))
    storm.wait(minutes(2))
    assert heping.siren.soundings == 1
    assert heping.siren.is_proposed


def test_sound_again_is_no_way_round_an_approval(storm, heping):
    proposing = storm.issue(red(HEPING))
    with pytest.raises(Conflict):
        storm.sound_again(proposing)
    storm.wait(minutes(1))
    assert not heping.siren.commands


def test_a_siren_repeats_at_its_interval_until_a_person_stops_it(storm, heping):
    storm.repeat_orders_every(minutes(10))
    storm.issue(order(HEPING))
    storm.wait(minutes(22))
    storm.stop(heping.siren)
    storm.wait(minutes(30))
    assert heping.siren.commands == ["sound", "sound", "sound", "stop"]


def test_a_red_does_not_keep_a_siren_repeating_once_the_order_is_lifted(storm, heping):
    storm.repeat_orders_every(minutes(10))
    storm.issue(red(HEPING), by=AGENCY)
    ordered = storm.issue(order(HEPING), by=TOWNSHIP)
    storm.wait(minutes(1))
    storm.lift(ordered, by=TOWNSHIP)
    storm.wait(hours(1))
    assert heping.siren.commands == ["sound", "stop"]


def test_a_siren_that_was_offline_does_not_sound_an_order_cancelled_meanwhile(storm, heping):
    storm.issue(red(HEPING), by=AGENCY)
    with storm.outage("siren"):
        storm.cancel(storm.issue(order(HEPING)))
    storm.wait(minutes(1))
    assert not heping.siren.soundings


def test_cancelling_the_update_that_cut_an_order_short_sounds_it_once_more(storm, heping):
    mistake = storm.update(storm.issue(order(HEPING)), order(HEPING), lasts=minutes(40))
    storm.wait(hours(2))
    storm.cancel(mistake)
    storm.issue(order(HEPING))
    storm.issue(order(HEPING))
    assert heping.siren.soundings == 2


def test_a_siren_added_in_mid_storm_is_only_proposed(storm):
    storm.issue(order(HEPING))
    storm.add_siren("school", HEPING)
    storm.wait(minutes(2))
    school = Siren(storm, "school")
    assert not school.commands
    assert school.is_proposed


def test_the_end_of_a_drill_gives_no_all_clear_during_a_real_tsunami(storm, gangkou):
    drill = storm.drill(near_tsunami(GANGKOU))
    storm.issue(near_tsunami(GANGKOU))
    storm.lift(drill, status="exercise")
    assert "all_clear" not in gangkou.siren.commands
    assert f"{TSUNAMI}解除" in gangkou.last_text
    assert gangkou.last_text.warns_of(TSUNAMI)
    assert not gangkou.was_sent_home


def test_there_is_no_all_clear_where_another_danger_stands(storm, heping):
    tsunami = storm.issue(near_tsunami(HEPING))
    storm.issue(order(HEPING))
    storm.lift(tsunami)
    assert heping.siren.soundings == 2
    assert "all_clear" not in heping.siren.commands


def test_the_all_clear_is_still_owed_after_the_warning_has_lapsed(storm, gangkou):
    report = storm.issue(near_tsunami(GANGKOU), lasts=minutes(30))
    storm.wait(hours(2))
    storm.lift(report)
    assert gangkou.siren.commands[-1] == "all_clear"


def test_the_all_clear_comes_with_the_lift_of_the_last_tsunami(storm, gangkou):
    near = storm.issue(near_tsunami(GANGKOU))
    far = storm.issue(far_tsunami(GANGKOU, height_m=1, arrival=at(300)))
    storm.lift(near)
    storm.wait(minutes(20))
    assert "all_clear" not in gangkou.siren.commands

    storm.lift(far)
    assert gangkou.siren.commands[-1] == "all_clear"
