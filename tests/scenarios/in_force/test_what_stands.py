"""Whose word replaces whose, and what a lift or an update ends."""

from tests.scenarios.in_force.cast import (
    AGENCY,
    CHONGDE,
    COAST_ROAD,
    COUNTY,
    GANGKOU,
    HEPING,
    HILL_ROAD,
    ORDER,
    RAIN_WATCH,
    RED,
    TOWNSHIP,
    YELLOW,
    at,
    near_tsunami,
    only_in,
    order,
    prealert,
    red,
    yellow,
)
from tests.support.decisions import hours, minutes


def test_a_storm_rises_to_an_order_and_falls_again(storm, heping):
    storm.issue(yellow(HEPING), by=AGENCY)
    storm.issue(red(HEPING), by=AGENCY)
    ordered = storm.issue(order(HEPING), by=TOWNSHIP)
    eased = storm.issue(yellow(HEPING), by=AGENCY)
    storm.lift(ordered, by=TOWNSHIP)
    storm.lift(eased, by=AGENCY)
    assert heping.headings == [YELLOW, RED, ORDER, f"調降為{YELLOW}", f"{YELLOW}解除"]
    assert heping.siren.commands == ["sound", "stop"]


def test_an_issuers_yellow_steps_its_own_red_down(storm, heping):
    storm.issue(red(HEPING))
    storm.issue(yellow(HEPING))
    assert heping.headings == [RED, f"調降為{YELLOW}"]


def test_the_agencys_yellow_leaves_a_townships_red_alone(storm, heping):
    storm.issue(red(HEPING), by=TOWNSHIP)
    storm.issue(yellow(HEPING, CHONGDE), by=AGENCY)
    assert heping.headings == [RED]
    assert RED in heping.in_force


def test_an_order_updated_to_a_red_is_a_step_down_although_a_red_stood_already(storm, heping):
    storm.issue(red(HEPING), by=AGENCY)
    ordered = storm.issue(order(HEPING))
    storm.update(ordered, red(HEPING))
    assert heping.headings == [RED, ORDER, f"調降為{RED}"]


def test_lifting_a_yellow_spares_the_red_that_followed_it(storm, heping, chongde):
    both = storm.issue(yellow(HEPING, CHONGDE))
    storm.issue(red(HEPING))
    storm.lift(both)
    assert (heping.in_force, chongde.in_force) == ({RED}, set())
    assert heping.headings == [YELLOW, RED]


def test_a_lift_by_area_ends_only_its_issuers_warnings(storm, heping, chongde):
    storm.issue(red(HEPING), by=AGENCY)
    storm.issue(yellow(HEPING, CHONGDE), by=COUNTY)
    storm.lift_areas(HEPING, CHONGDE, by=COUNTY)
    assert (heping.in_force, chongde.in_force) == ({RED}, set())


def test_a_lift_of_one_village_reaches_the_update_of_what_it_names(storm, heping, chongde):
    ordered = storm.issue(order(HEPING))
    storm.update(ordered, order(HEPING, CHONGDE))
    storm.lift(ordered, only_in(HEPING), by=TOWNSHIP)
    assert (heping.in_force, chongde.in_force) == (set(), {ORDER})


def test_lifting_one_villages_order_says_nothing_to_the_next(storm, heping, chongde):
    first = storm.issue(order(HEPING, route=HILL_ROAD))
    storm.issue(order(CHONGDE, route=COAST_ROAD))
    storm.lift(first)
    assert (heping.in_force, chongde.in_force) == (set(), {ORDER})
    assert chongde.headings == [ORDER]


def test_a_lift_names_the_other_hazard_that_still_stands(storm, heping):
    debris_flow = storm.issue(red(HEPING))
    storm.issue(red(HEPING, hazard="landslide"), by=COUNTY)
    storm.lift(debris_flow)
    assert f"{RED}解除" in heping.last_text
    assert heping.last_text.warns_of("大規模崩塌紅色警戒")
    assert not heping.was_sent_home


def test_a_prealert_keeps_nobody_from_going_home(storm, heping):
    storm.issue(prealert(HEPING), by=RAIN_WATCH)
    storm.lift(storm.issue(order(HEPING)))
    assert heping.resident_texts[-1].sends_home


def test_a_level_falls_only_when_both_of_its_issuers_have_lowered_it(storm, heping):
    storm.issue(red(HEPING), by=RAIN_WATCH, lasts=hours(4))
    storm.issue(red(HEPING), by=AGENCY, lasts=hours(3))
    storm.wait(hours(3))
    eased = storm.issue(yellow(HEPING), by=AGENCY)
    assert heping.headings == [RED]

    storm.issue(yellow(HEPING), by=RAIN_WATCH)
    storm.lift(eased, by=AGENCY)
    storm.lift_areas(HEPING, by=RAIN_WATCH)
    assert heping.headings == [RED, f"調降為{YELLOW}", f"{YELLOW}解除"]


def test_an_extension_wakes_nobody_and_is_lifted_with_its_original(storm, heping):
    ordered = storm.issue(order(HEPING), lasts=hours(1))
    storm.wait(minutes(10))
    storm.extend(ordered, hours(12))
    storm.wait(hours(3))
    assert (heping.headings, heping.siren.soundings) == ([ORDER], 1)
    assert heping.in_force == {ORDER}

    storm.lift(ordered)
    assert not heping.in_force


def test_an_update_drops_a_village_from_the_extension_too(storm, heping, chongde):
    ordered = storm.issue(order(HEPING, CHONGDE))
    storm.extend(ordered, hours(12))
    storm.update(ordered, order(HEPING))
    assert (heping.in_force, chongde.in_force) == ({ORDER}, set())
    assert chongde.last_text.is_an_ending


def test_a_lift_spares_an_order_that_awaits_approval(storm, heping):
    first = storm.issue(order(HEPING))
    storm.wait(hours(3))
    second = storm.issue(order(HEPING), hold=True)
    storm.wait(minutes(2))
    storm.lift(first)
    storm.approve(second)
    assert heping.in_force == {ORDER}
    assert heping.siren.commands == ["sound", "stop", "sound"]


def test_a_waiting_order_that_is_overtaken_in_one_village_still_serves_the_other(storm, chongde):
    waiting = storm.issue(order(HEPING, CHONGDE), hold=True)
    storm.wait(minutes(5))
    storm.issue(order(HEPING))
    storm.approve(waiting)
    assert chongde.in_force == {ORDER}


def test_a_waiting_report_is_rejected_once_a_later_one_has_gone_out(storm):
    waiting = storm.issue(near_tsunami(GANGKOU, height_m=1), hold=True)
    storm.wait(minutes(5))
    assert storm.state_of(waiting) == "waiting"
    storm.issue(near_tsunami(GANGKOU, height_m=5))
    assert storm.state_of(waiting) == "rejected"


def test_an_order_for_tomorrow_is_announced_today_and_sounds_tomorrow(storm, heping):
    storm.issue(order(HEPING, begins=at(20 * 60)), lasts=hours(30))
    assert "11:30" in heping.last_text
    assert not heping.siren.commands

    storm.issue(red(HEPING), by=AGENCY)
    assert heping.last_text.heading == RED
    storm.wait(hours(20) + minutes(1))
    assert heping.siren.soundings == 1


def test_a_yellow_that_begins_later_does_not_lower_a_red_sent_meanwhile(storm, heping):
    storm.issue(yellow(HEPING, begins=at(8 * 60)), lasts=hours(24))
    storm.wait(hours(2))
    storm.issue(red(HEPING), lasts=hours(24))
    storm.wait(hours(7))
    assert RED in heping.in_force
    assert not any("調降" in text for text in heping.texts)


def test_a_short_order_today_leaves_tomorrows_standing(storm, heping):
    storm.issue(order(HEPING, begins=at(20 * 60)), lasts=hours(30))
    storm.wait(hours(1))
    storm.issue(order(HEPING), lasts=hours(2))
    storm.wait(hours(20))
    assert heping.in_force == {ORDER}


def test_an_order_that_is_lifted_before_it_begins_never_sounds(storm, heping):
    storm.lift(storm.issue(order(HEPING, begins=at(20 * 60)), lasts=hours(30)))
    storm.wait(hours(22))
    assert not heping.siren.soundings
    assert [text.is_an_ending for text in heping.texts] == [False, True]


def test_a_drill_neither_sounds_over_a_real_order_nor_ends_it(storm, heping):
    storm.issue(order(HEPING))
    drill = storm.drill(order(HEPING, route=HILL_ROAD))
    storm.lift(drill, status="exercise")
    assert heping.siren.soundings == 1
    assert not heping.was_sent_home
    assert heping.in_force == {ORDER}


def test_a_lift_is_broadcast_when_its_centre_is_back_after_hours(storm, heping):
    ordered = storm.issue(order(HEPING))
    with storm.outage("broadcast"):
        storm.lift(ordered)
        for _ in range(5):
            storm.wait(hours(1) / 2)
    assert heping.broadcasts[-1].sends_home


def test_an_order_in_place_of_a_yellow_for_later_is_not_called_a_step_down(storm, heping):
    storm.update(storm.issue(yellow(HEPING, begins=at(240))), order(HEPING))
    assert heping.headings == [YELLOW, ORDER]
