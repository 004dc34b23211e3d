"""A danger that expires has lapsed: it is not in force, and nobody has said that it is over."""

from datetime import timedelta

import pytest

from tests.scenarios.in_force.cast import (
    AGENCY,
    COUNTY,
    DAPING,
    HEPING,
    HILL_ROAD,
    LAKE_ORDER,
    LAKE_RED,
    NOT_LIFTED,
    ORDER,
    OVERFLOWING,
    RAIN_WATCH,
    RED,
    TOWNSHIP,
    YELLOW,
    lake_order,
    lake_red,
    order,
    red,
    yellow,
)
from tests.support.decisions import hours, minutes


def test_an_expiry_is_silent(storm, heping):
    storm.issue(order(HEPING))
    storm.wait(minutes(400))
    assert heping.headings == [ORDER]
    assert not heping.on_air
    assert (heping.in_force, heping.lapsed) == (set(), {ORDER})


def test_a_yellow_is_renewed_on_the_air_in_the_words_of_the_lapsed_order(storm, heping):
    storm.issue(yellow(HEPING), by=AGENCY, lasts=hours(15))
    storm.issue(order(HEPING), by=TOWNSHIP)
    storm.wait(minutes(500))
    assert heping.headings == [text.heading for text in heping.broadcasts] == [YELLOW, ORDER]
    assert [text.heading for text in heping.on_air] == [ORDER]


@pytest.mark.parametrize(("danger", "title"), [(red, RED), (order, ORDER)])
def test_an_expiry_over_anothers_yellow_is_not_heard_as_easing(storm, heping, danger, title):
    storm.issue(yellow(HEPING), by=AGENCY)
    storm.wait(minutes(10))
    storm.issue(danger(HEPING), by=TOWNSHIP, lasts=hours(2))
    storm.wait(minutes(125))
    assert (heping.in_force, heping.lapsed) == ({YELLOW}, {title})
    assert [row["title"] for row in storm.waiting()["lapsed"]] == [title]

    storm.wait(minutes(45))
    storm.issue(yellow(HEPING), by=AGENCY)
    assert heping.headings == [text.heading for text in heping.broadcasts] == [YELLOW, title]
    assert [text.heading for text in heping.on_air] == [title]


def test_a_red_keeps_the_broadcast_on_the_air_under_a_lapsed_order(storm, heping):
    storm.issue(red(HEPING), by=AGENCY, lasts=hours(24))
    storm.issue(order(HEPING), by=TOWNSHIP)
    storm.wait(hours(8))
    assert [text.heading for text in heping.on_air] == [ORDER]


def test_a_day_after_the_lapse_the_yellow_is_back_on_the_air_and_nobody_is_texted(storm, heping):
    storm.issue(yellow(HEPING), by=AGENCY, lasts=hours(72))
    storm.issue(order(HEPING))
    storm.wait(hours(48))
    assert [text.heading for text in heping.on_air] == [YELLOW]
    assert heping.headings == [YELLOW, ORDER]


def test_a_short_order_does_not_shorten_anothers_long_one(storm, heping):
    storm.issue(order(HEPING), by=COUNTY, lasts=hours(24))
    storm.issue(order(HEPING), by=TOWNSHIP)
    storm.wait(hours(7))
    assert heping.in_force == {ORDER}
    assert [text.heading for text in heping.on_air] == [ORDER]


def test_a_repeat_keeps_the_broadcast_on_the_air_without_ringing_handsets(storm, heping):
    first = storm.issue(red(HEPING))
    storm.wait(hours(5))
    storm.update(first, red(HEPING))
    storm.wait(hours(2))
    assert [text.heading for text in heping.on_air] == [RED]
    assert (len(heping.texts), len(heping.broadcasts)) == (1, 1)


def test_bulletins_that_each_come_two_minutes_late_are_one_unbroken_red(storm, heping):
    storm.decline_sirens(storm.issue(red(HEPING), by=AGENCY, lasts=hours(3)))
    for _ in range(8):
        storm.wait(minutes(182))
        storm.issue(red(HEPING), by=AGENCY, sent=storm.now - minutes(2), lasts=minutes(182))
    assert heping.headings == [RED]
    assert heping.siren.times_proposed == 1


def test_a_lapsed_red_can_be_lifted_by_area(storm, heping):
    storm.issue(red(HEPING), by=RAIN_WATCH)
    storm.wait(minutes(500))
    storm.lift_areas(HEPING, by=RAIN_WATCH)
    assert heping.last_text.sends_home


def test_lifting_an_order_also_ends_a_red_that_lapsed_hours_ago(storm, heping):
    storm.issue(red(HEPING), by=AGENCY, lasts=hours(3))
    ordered = storm.issue(order(HEPING), by=TOWNSHIP, lasts=hours(24))
    storm.wait(hours(10))
    storm.lift(ordered, by=TOWNSHIP)
    storm.wait(hours(72))
    assert heping.last_text.sends_home


def test_lifting_an_order_also_ends_anothers_forgotten_order(storm, heping):
    storm.issue(order(HEPING), by=COUNTY)
    ordered = storm.issue(order(HEPING), by=TOWNSHIP, lasts=hours(24))
    storm.wait(hours(20))
    storm.lift(ordered, by=TOWNSHIP)
    storm.wait(hours(72))
    assert heping.last_text.sends_home


def test_lifting_a_yellow_sends_nobody_home_under_a_lapsed_order(storm, heping):
    agencys = storm.issue(yellow(HEPING), by=AGENCY, lasts=hours(24))
    ordered = storm.issue(order(HEPING), by=TOWNSHIP)
    storm.wait(hours(10))
    storm.lift(agencys, by=AGENCY)
    assert not heping.was_sent_home

    storm.lift(ordered, by=TOWNSHIP)
    assert heping.last_text.sends_home


def test_an_order_is_news_again_ten_hours_after_it_lapsed(storm, heping):
    storm.issue(red(HEPING), by=AGENCY, lasts=hours(33))
    storm.issue(order(HEPING))
    storm.wait(hours(16))
    storm.issue(order(HEPING))
    assert heping.headings == [RED, ORDER, ORDER]


def test_an_order_that_nobody_lifted_does_not_hide_the_next_typhoons_alerts(storm, heping):
    storm.issue(order(HEPING), by=TOWNSHIP)
    storm.wait(timedelta(days=20))
    storm.issue(yellow(HEPING), by=AGENCY)
    storm.wait(hours(1))
    storm.issue(red(HEPING), by=AGENCY)
    assert heping.headings == [ORDER, YELLOW, RED]


def test_the_next_typhoons_order_is_no_repeat(storm, heping):
    storm.issue(order(HEPING))
    storm.wait(timedelta(days=20))
    storm.issue(order(HEPING))
    assert heping.headings == [text.heading for text in heping.broadcasts] == [ORDER, ORDER]


def test_a_debris_flow_from_the_first_yellow_to_going_home(storm, heping):
    storm.issue(yellow(HEPING, route=HILL_ROAD), by=TOWNSHIP, lasts=hours(24))
    storm.issue(red(HEPING), by=AGENCY, lasts=hours(3))
    assert HILL_ROAD in heping.last_text
    assert heping.siren.is_proposed

    ordered = storm.issue(order(HEPING), by=COUNTY, lasts=hours(24))
    storm.wait(minutes(182))
    storm.issue(red(HEPING), by=AGENCY, lasts=hours(3))
    assert heping.headings == [YELLOW, RED, ORDER]
    (announcement,) = heping.siren.announcements
    assert HILL_ROAD in announcement

    storm.wait(hours(5))
    storm.lift(ordered, by=COUNTY)
    assert heping.last_text.heading == f"調降為{YELLOW}"
    assert heping.siren.commands == ["sound", "stop"]

    storm.lift_areas(HEPING, by=TOWNSHIP)
    assert heping.last_text.sends_home
    assert len(heping.texts) == 5


def test_a_barrier_lake_that_overflows_after_the_order_has_lapsed(storm, daping):
    storm.issue(lake_red(DAPING), by=AGENCY, lasts=hours(24))
    ordered = storm.issue(lake_order(DAPING), by=TOWNSHIP)
    storm.wait(hours(8))
    assert daping.headings == [LAKE_RED, LAKE_ORDER]
    assert daping.siren.commands == ["sound", "stop"]
    assert daping.on_air
    assert not daping.siren.is_proposed

    overflow = storm.issue(lake_red(DAPING, text=OVERFLOWING), by=AGENCY, lasts=hours(24))
    assert OVERFLOWING in daping.last_text
    assert daping.last_text.warns_of(LAKE_ORDER)
    assert NOT_LIFTED in daping.last_text
    as_written, briefing = sorted(daping.on_air, key=lambda text: text.heading)
    assert as_written == OVERFLOWING
    assert briefing.warns_of(LAKE_ORDER)
    assert daping.siren.is_proposed

    storm.lift(overflow, by=AGENCY)
    assert len(daping.texts) == 3
    assert not daping.on_air

    storm.lift(ordered, by=TOWNSHIP)
    assert daping.last_text.sends_home
    assert daping.siren.commands[-1] == "all_clear"


def test_a_danger_that_lapsed_during_a_long_outage_is_texted_afterwards(storm, heping):
    with storm.outage("sms"):
        storm.issue(order(HEPING), lasts=minutes(20))
        storm.wait(hours(3))
    assert NOT_LIFTED in heping.last_text


def test_an_update_that_lapsed_unheard_is_never_broadcast_as_a_lift(storm, heping):
    ordered = storm.issue(order(HEPING), by=TOWNSHIP)
    with storm.outage("broadcast"):
        storm.update(ordered, order(HEPING, route="沿產業道路上山"), lasts=minutes(20))
        storm.wait(hours(3))
    storm.wait(hours(30))
    assert not any(text.sends_home for text in heping.broadcasts)


def test_the_end_of_a_lapse_that_was_never_broadcast_sends_nobody_home(storm, heping):
    ordered = storm.issue(order(HEPING), by=TOWNSHIP)
    with storm.outage("broadcast"):
        storm.issue(order(HEPING, route="沿產業道路上山"), lasts=minutes(20))
        storm.lift(ordered, by=TOWNSHIP)
        storm.wait(hours(3))
    storm.wait(hours(30))
    assert not any(text.sends_home for text in heping.broadcasts)
