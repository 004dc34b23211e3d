"""What a siren's stored state keeps through approvals, reloads, faults and a wrong clock."""

import pytest

from gateway.model.errors import Conflict
from tests.scenarios.in_force.cast import (
    AGENCY,
    CHONGDE,
    COAST_ROAD,
    DAPING,
    GANGKOU,
    HEPING,
    HILL_ROAD,
    TOWNSHIP,
    at,
    far_tsunami,
    lake_order,
    lake_red,
    near_tsunami,
    order,
    red,
    yellow,
)
from tests.scenarios.in_force.village import Siren
from tests.support.decisions import hours, minutes

XIULIN = "花蓮縣秀林鄉"


def test_a_proposal_is_approved_under_any_decision_that_calls_for_it(storm, heping, chongde):
    storm.issue(red(HEPING, CHONGDE), by=AGENCY)
    elsewhere, same = storm.issue(yellow(HEPING)), storm.issue(red(HEPING), by=TOWNSHIP)
    with pytest.raises(Conflict):
        storm.approve_sirens(elsewhere)
    storm.approve_sirens(same)
    assert (heping.siren.soundings, heping.siren.is_proposed) == (1, False)
    assert (chongde.siren.soundings, chongde.siren.is_proposed) == (0, True)


def test_a_siren_that_keeps_breaking_down_is_restarted_three_times(storm, heping):
    storm.issue(order(HEPING))
    for _ in range(6):
        storm.restart_controller(heping.siren)
    assert heping.siren.soundings == 4
    storm.issue(order(HEPING, route=HILL_ROAD))
    storm.restart_controller(heping.siren)
    assert heping.siren.soundings == 6


def test_a_signal_that_a_person_stopped_is_not_restarted(storm, heping):
    storm.issue(order(HEPING))
    with storm.outage("siren"):
        storm.stop(heping.siren)
        storm.restart_controller(heping.siren)
    assert heping.siren.commands == ["sound", "stop"]


def test_a_stop_spares_a_siren_that_is_scheduled(storm, gangkou):
    storm.issue(far_tsunami(GANGKOU, arrival=at(120)))
    storm.stop(gangkou.siren)
    storm.wait(hours(1))
    assert gangkou.siren.commands == ["stop", "sound"]


def test_an_order_for_later_sounds_once_at_its_start_with_the_route_by_then(storm, heping):
    storm.issue(red(HEPING), by=AGENCY)
    storm.issue(order(HEPING, begins=at(120)))
    storm.issue(yellow(HEPING, route=HILL_ROAD), by=TOWNSHIP)
    storm.wait(minutes(119))
    assert (heping.siren.soundings, heping.siren.is_proposed) == (0, True)
    storm.wait(minutes(30))
    (words,) = heping.siren.announcements
    assert HILL_ROAD in words
    assert not heping.siren.is_proposed


def test_a_landslides_route_for_later_reaches_the_debris_flows_siren_at_its_start(storm, heping):
    storm.issue(order(HEPING))
    storm.issue(yellow(HEPING, hazard="landslide", route=HILL_ROAD, begins=at(30)), by=TOWNSHIP)
    assert heping.siren.soundings == 1
    storm.wait(minutes(31))
    assert [HILL_ROAD in words for words in heping.siren.announcements] == [False, True]


def test_a_townships_siren_needs_all_its_villages_and_reads_no_single_ones_route(storm):
    storm.add_siren("township", XIULIN)
    storm.issue(order(HEPING, route=HILL_ROAD), by=TOWNSHIP)
    assert Siren(storm, "township").commands == []
    storm.issue(order(XIULIN))
    (words,) = Siren(storm, "township").announcements
    assert f"{XIULIN}的民眾" in words
    assert HILL_ROAD not in words


def test_an_order_for_the_whole_village_sounds_after_one_for_a_site(storm, heping):
    storm.issue(order(HEPING, site="3鄰"), by=TOWNSHIP)
    storm.issue(order(HEPING))
    assert ["3鄰" in words for words in heping.siren.announcements] == [True, False]


def test_a_sites_order_that_has_expired_under_a_red_is_no_news_later(storm, heping):
    storm.issue(order(HEPING, site="3鄰", route=HILL_ROAD), by=TOWNSHIP, lasts=hours(1))
    storm.issue(red(HEPING), by=AGENCY)
    storm.wait(hours(3))
    storm.issue(yellow(HEPING))
    assert (heping.siren.commands, heping.siren.times_proposed) == (["sound", "stop"], 0)


@pytest.mark.parametrize("moved_to", [None, DAPING])
def test_a_siren_that_is_removed_or_moved_inland_loses_its_schedule(storm, gangkou, moved_to):
    storm.issue(far_tsunami(GANGKOU, arrival=at(120)))
    storm.remove_siren("gangkou", to=moved_to)
    storm.wait(hours(2))
    assert gangkou.siren.commands == []


def test_an_all_clear_that_a_new_danger_withdrew_is_still_owed(storm, gangkou):
    storm.lift(storm.issue(near_tsunami(GANGKOU)), by=AGENCY)
    assert gangkou.siren.is_proposed
    storm.lift(storm.issue(red(GANGKOU), by=AGENCY))
    assert gangkou.siren.commands == ["sound", "stop", "all_clear"]
    storm.lift(storm.issue(red(GANGKOU), by=AGENCY))
    assert gangkou.siren.commands.count("all_clear") == 1


def test_an_all_clear_is_not_owed_after_a_cancel_or_a_day(storm, gangkou, daping):
    storm.cancel(storm.issue(near_tsunami(GANGKOU)))
    storm.lift(storm.issue(red(GANGKOU), by=AGENCY))
    other_danger = storm.issue(red(DAPING), by=AGENCY, lasts=hours(48))
    storm.lift(storm.issue(lake_order(DAPING)))
    storm.wait(hours(25))
    storm.lift(other_danger)
    assert gangkou.siren.commands == daping.siren.commands == ["sound", "stop"]


def test_a_later_red_does_not_bring_back_an_all_clear_that_has_run_out(storm, daping):
    storm.issue(lake_order(DAPING))
    storm.wait(hours(72))
    storm.lift(storm.issue(lake_red(DAPING), by=AGENCY))
    assert daping.siren.commands == ["sound", "stop"]


def test_a_real_danger_stops_a_drill(storm, heping):
    storm.drill(order(HEPING))
    storm.issue(red(HEPING), by=AGENCY)
    assert heping.siren.commands == ["sound", "stop"]


def test_a_clock_that_was_a_day_ahead_keeps_approvals_stops_and_proposals(
    storm, heping, chongde, gangkou
):
    storm.approve_sirens(storm.issue(far_tsunami(GANGKOU, arrival=at(120)), by=AGENCY))
    storm.issue(red(HEPING, CHONGDE), by=AGENCY, lasts=hours(48))
    storm.issue(order(HEPING))
    storm.stop(heping.siren)
    storm.misread_the_clock(hours(24))
    storm.issue(order(HEPING))
    storm.wait(hours(1))
    assert heping.siren.commands == ["sound", "stop"]
    assert gangkou.siren.commands == ["sound"]
    assert chongde.siren.is_proposed


def test_a_clock_that_was_ahead_leaves_authority_and_sounds_nothing_twice(storm, heping):
    storm.issue(order(HEPING))
    storm.misread_the_clock(hours(24))
    storm.issue(order(HEPING))
    assert heping.siren.soundings == 1
    storm.issue(yellow(HEPING, route=COAST_ROAD), by=AGENCY)
    assert heping.siren.soundings == 2


def test_repeats_go_on_after_the_clock_was_ahead(storm, heping):
    storm.repeat_orders_every(minutes(10))
    storm.issue(order(HEPING), lasts=hours(48))
    storm.misread_the_clock(hours(24))
    before = heping.siren.soundings
    storm.wait(minutes(25))
    assert heping.siren.soundings == before + 2
