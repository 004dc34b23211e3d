"""Decisions count in the order in which they were sent, however they arrive."""

from datetime import timedelta

from tests.scenarios.in_force.cast import (
    AGENCY,
    CHONGDE,
    GANGKOU,
    HEPING,
    ORDER,
    RED,
    at,
    near_tsunami,
    order,
    prealert,
    red,
    yellow,
)
from tests.support.decisions import hours, minutes


def test_a_lift_with_a_mistyped_id_does_not_swallow_the_next_days_order(storm, heping):
    storm.lift("order-7")
    storm.wait(hours(20))
    storm.issue(order(HEPING), id="order-7")
    assert heping.siren.commands == ["sound"]


def test_a_lift_that_waited_for_its_original_spares_a_later_order(storm, heping):
    first_sent = storm.now
    storm.issue(order(HEPING))
    storm.wait(minutes(1))
    storm.lift("delayed")
    storm.wait(minutes(1))
    storm.issue(order(HEPING))
    storm.wait(minutes(1))
    storm.issue(order(HEPING), id="delayed", sent=first_sent)
    assert heping.in_force == {ORDER}
    assert (heping.headings, heping.siren.commands) == ([ORDER], ["sound"])


def test_a_red_that_was_sent_before_a_lift_by_area_is_lifted_when_it_comes(storm, heping):
    storm.issue(red(HEPING))
    storm.wait(hours(1))
    storm.lift_areas(HEPING)
    storm.issue(red(HEPING), sent=at(30))
    assert not heping.in_force
    assert heping.last_text.sends_home


def test_an_update_that_was_sent_before_the_lift_revives_nothing(storm, gangkou):
    report = storm.issue(near_tsunami(GANGKOU))
    storm.wait(hours(1))
    storm.lift(report)
    storm.update(report, near_tsunami(GANGKOU, height_m=3), sent=at(30))
    assert not gangkou.in_force
    assert gangkou.siren.commands == ["sound", "all_clear"]


def test_a_late_red_is_not_ended_by_the_lift_of_a_yellow(storm, heping):
    earlier = storm.issue(yellow(HEPING))
    storm.wait(hours(1))
    storm.lift(earlier)
    storm.issue(red(HEPING), sent=at(58))
    assert heping.in_force == {RED}


def test_an_update_follows_what_it_names_even_if_its_senders_clock_is_slow(storm, heping):
    storm.wait(minutes(10))
    earlier = storm.issue(yellow(HEPING))
    storm.wait(minutes(1))
    storm.update(earlier, red(HEPING), sent=at(8))
    assert heping.in_force == {RED}


def test_two_updates_that_cross_on_the_way_still_form_one_chain(storm, heping, chongde):
    original = storm.issue(red(HEPING, CHONGDE))
    storm.wait(minutes(20))
    storm.update("first-update", red(HEPING, instruction="請改到活動中心集合"))
    storm.update(original, red(HEPING, instruction="請到國小集合"), id="first-update", sent=at(10))
    assert "活動中心" in heping.last_text
    assert "國小" not in heping.last_text
    assert not chongde.in_force

    storm.lift(original)
    assert not heping.in_force


def test_an_order_that_took_a_moment_to_arrive_follows_a_lift_after_a_step_back(storm, heping):
    storm.lift(storm.issue(order(HEPING)))
    storm.now -= hours(1)
    storm.issue(order(HEPING), sent=storm.now - timedelta(seconds=1.5))
    assert heping.in_force == {ORDER}
    assert heping.headings == [ORDER, f"{ORDER}解除", ORDER]
    assert heping.siren.commands == ["sound", "stop", "sound"]


def test_after_an_outage_only_the_latest_level_is_sent(storm, heping):
    with storm.outage():
        storm.issue(prealert(HEPING))
        storm.issue(yellow(HEPING))
        storm.issue(order(HEPING))
    assert heping.headings == [ORDER]


def test_a_lift_after_an_outage_ends_what_people_had_heard(storm, heping):
    heard = storm.issue(red(HEPING))
    with storm.outage():
        storm.lift(storm.update(heard, order(HEPING)))
    assert heping.headings == [RED, f"{RED}解除"]


def test_a_red_is_still_sent_when_the_order_above_it_expired_during_an_outage(storm, heping):
    with storm.outage():
        storm.issue(red(HEPING), by=AGENCY)
        storm.issue(order(HEPING), lasts=minutes(5))
        storm.wait(minutes(10))
    (text,) = heping.texts
    assert text.warns_of(RED) or text.warns_of(ORDER)
    assert "調降" not in text


def test_a_correction_outlasts_an_outage_and_a_short_order_within_it(storm, heping):
    mistake = storm.issue(red(HEPING))
    with storm.outage():
        storm.cancel(mistake)
        storm.issue(order(HEPING), lasts=minutes(40))
        storm.wait(hours(1))
    assert "更正" in heping.last_text


def test_somebody_added_in_mid_storm_hears_what_stands(storm, heping):
    storm.issue(red(HEPING))
    storm.add_officer("newcomer", HEPING)
    assert [text.heading for text in storm.texts_to("newcomer")] == [RED]
    assert heping.headings == [RED]


def test_a_red_after_a_lift_outlasts_another_lift_from_a_fast_clock(storm, heping):
    first = storm.issue(red(HEPING))
    storm.lift(first, sent=storm.now + minutes(9))
    storm.lift(first)
    storm.wait(minutes(1))
    storm.issue(red(HEPING))
    assert heping.in_force == {RED}
