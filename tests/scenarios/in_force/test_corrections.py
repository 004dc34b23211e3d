"""A cancel strikes a decision out, and people hear 更正 if they had heard it."""

from tests.scenarios.in_force.cast import (
    AGENCY,
    CHONGDE,
    COUNTY,
    DAPING,
    HEPING,
    HILL_ROAD,
    LAKE_ORDER,
    NOT_LIFTED,
    ORDER,
    OVERFLOWING,
    RED,
    TOWNSHIP,
    YELLOW,
    at,
    lake_order,
    lake_red,
    order,
    red,
    yellow,
)
from tests.support.decisions import hours, info, minutes


def test_cancelling_an_update_corrects_only_the_village_that_it_added(storm, heping, chongde):
    ordered = storm.issue(order(HEPING))
    storm.cancel(storm.update(ordered, order(HEPING, CHONGDE)))
    assert (heping.in_force, heping.headings) == ({ORDER}, [ORDER])
    assert heping.siren.commands == ["sound"]
    assert "更正" in chongde.last_text


def test_a_cancelled_lift_orders_people_out_until_the_next_lift(storm, heping):
    ordered = storm.issue(order(HEPING))
    storm.cancel(storm.lift(ordered))
    assert heping.in_force == {ORDER}
    assert heping.last_text.warns_of(ORDER)

    storm.lift(ordered)
    assert not heping.in_force
    assert heping.last_text.sends_home


def test_a_lift_that_is_cancelled_after_the_expiry_leaves_the_order_lapsed(storm, heping):
    mistake = storm.lift(storm.issue(order(HEPING), lasts=hours(1)))
    storm.wait(minutes(70))
    storm.cancel(mistake)
    assert heping.last_text.warns_of(ORDER)
    assert NOT_LIFTED in heping.last_text


def test_cancelling_a_cancel_brings_back_the_order_and_its_route(storm, heping):
    mistake = storm.cancel(storm.issue(order(HEPING, route=HILL_ROAD)))
    storm.cancel(mistake)
    assert heping.in_force == {ORDER}
    assert HILL_ROAD in heping.last_text


def test_a_cap_cancel_takes_the_whole_chain(storm, heping):
    alert = storm.send_cap(info("debrisFlow", HEPING, headline=YELLOW))
    raised = storm.send_cap(info("debrisFlow", HEPING, headline=RED), kind="Update", after=alert)
    assert heping.in_force == {RED}
    storm.send_cap(kind="Cancel", after=raised)
    assert not heping.in_force


def test_cancelling_an_extension_takes_its_original_with_it(storm, heping):
    storm.cancel(storm.extend(storm.issue(order(HEPING)), hours(12)))
    assert not heping.in_force


def test_two_mistakes_can_be_cancelled_oldest_first(storm, heping):
    storm.issue(red(HEPING))
    first = storm.issue(yellow(HEPING))
    second = storm.issue(yellow(HEPING, instruction="請備妥隨身藥品"))
    storm.cancel(first)
    storm.cancel(second)
    assert heping.in_force == {RED}
    assert heping.last_text.warns_of(RED)


def test_a_cancel_uncovers_a_red_that_arrived_late(storm, heping):
    storm.issue(yellow(HEPING))
    storm.wait(minutes(20))
    mistake = storm.issue(yellow(HEPING, instruction="請備妥隨身藥品"))
    storm.issue(red(HEPING), sent=at(10))
    storm.cancel(mistake)
    assert heping.in_force == {RED}


def test_cancelling_one_of_two_like_orders_corrects_nothing(storm, heping):
    countys = storm.issue(order(HEPING), by=COUNTY)
    storm.issue(order(HEPING), by=TOWNSHIP)
    storm.cancel(countys, by=COUNTY)
    assert heping.headings == [ORDER]


def test_a_route_that_was_given_twice_survives_the_cancel_of_the_first(storm, heping):
    first = storm.issue(order(HEPING, route=HILL_ROAD))
    storm.wait(minutes(9))
    storm.issue(order(HEPING, route=HILL_ROAD))
    storm.cancel(first)
    (text,) = heping.texts
    assert HILL_ROAD in text


def test_false_words_are_corrected_while_the_order_stands(storm, daping):
    storm.issue(lake_order(DAPING), by=TOWNSHIP)
    storm.cancel(storm.issue(lake_red(DAPING, text=OVERFLOWING), by=AGENCY), by=AGENCY)
    assert "更正" in daping.last_text
    assert daping.last_text.warns_of(LAKE_ORDER)
    assert not any(OVERFLOWING in text for text in (daping.last_text, *daping.on_air))


def test_cancelling_a_landslides_route_corrects_the_debris_flow_by_its_name(storm, heping):
    storm.issue(yellow(HEPING), by=TOWNSHIP)
    storm.cancel(storm.issue(red(HEPING, hazard="landslide", route=HILL_ROAD)))
    corrections = {text.heading for text in heping.broadcasts[-2:]}
    assert corrections == {f"更正：{YELLOW}", "更正：大規模崩塌紅色警戒取消"}
