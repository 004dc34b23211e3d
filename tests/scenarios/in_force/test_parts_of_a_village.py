"""A shape or an order's site names a part of a village, which is worded as a part."""

import re

from tests.scenarios.in_force.cast import (
    A_PART,
    AGENCY,
    HEPING,
    ORDER,
    RIVER_MOUTH,
    RIVERSIDE,
    SOUTH_SLOPE,
    TOWNSHIP,
    order,
    red,
    yellow,
)
from tests.support.decisions import hours, minutes


def test_a_part_is_ordered_out_and_let_back_under_the_villages_yellow(storm, heping):
    ordered = storm.issue(order(part=RIVER_MOUTH))
    storm.issue(yellow(HEPING), by=AGENCY)
    storm.lift(ordered)
    assert heping.texts[0].warns_of(ORDER)
    assert all(A_PART in text for text in heping.texts if text.warns_of(ORDER))
    assert not heping.was_sent_home


def test_the_lift_of_one_part_is_not_worded_as_the_villages(storm, heping):
    north = storm.issue(order(part=RIVER_MOUTH), by=TOWNSHIP)
    storm.wait(minutes(10))
    storm.issue(order(part=SOUTH_SLOPE), by=TOWNSHIP)
    storm.wait(hours(1))
    storm.lift(north, by=TOWNSHIP)
    assert all(A_PART in text for text in (*heping.texts, *heping.broadcasts))
    assert f"{ORDER}解除" in heping.last_text
    assert heping.last_text.warns_of(ORDER)
    # Whoever reads "leave" and "lifted" must be able to tell the two places apart.
    sections = re.findall(r"\[(.*?)\](.*?)，", heping.last_text)
    lifted = {place for title, place in sections if title == f"{ORDER}解除"}
    assert lifted.isdisjoint(place for title, place in sections if title == ORDER)
    assert [text.heading for text in heping.on_air] == [ORDER]
    assert not heping.was_sent_home


def test_nobody_goes_home_while_an_overlapping_part_is_ordered_out(storm, heping):
    first = storm.issue(order(part=RIVER_MOUTH))
    storm.issue(order(part=RIVERSIDE), by=TOWNSHIP)
    storm.lift(first)
    assert not heping.was_sent_home


def test_orders_for_two_neighbourhoods_stand_side_by_side(storm, heping):
    storm.issue(order(HEPING, site="3鄰"))
    storm.lift(storm.issue(order(HEPING, site="7鄰")))
    assert heping.in_force == {ORDER}
    assert not heping.was_sent_home


def test_a_red_for_a_part_is_no_news_where_the_village_is_ordered_out(storm, heping):
    storm.issue(order(HEPING), by=TOWNSHIP)
    storm.issue(red(part=RIVER_MOUTH), by=AGENCY)
    assert heping.headings == [ORDER]


def test_a_part_whose_warning_is_over_is_not_mentioned_again(storm, heping):
    storm.lift(storm.issue(red(part=RIVER_MOUTH)))
    storm.wait(minutes(9))
    storm.issue(order(HEPING))
    assert [A_PART in text for text in heping.texts] == [True, True, False]


def test_a_new_red_for_a_part_is_broadcast_under_its_villages_lapsed_red(storm, heping):
    storm.issue(red(HEPING), lasts=hours(1))
    storm.issue(yellow(HEPING), by=TOWNSHIP)
    storm.wait(hours(3))
    storm.issue(red(part=RIVER_MOUTH))
    assert A_PART in heping.broadcasts[-1]


def test_a_parts_order_is_lifted_on_the_air_together_with_its_villages_yellow(storm, heping):
    storm.lift(storm.issue(order(part=RIVER_MOUTH), yellow(HEPING)))
    assert heping.broadcasts[-1].sends_home
