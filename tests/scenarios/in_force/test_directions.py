"""The route and the shelter are the ones last stated, by anybody."""

import pytest

from gateway.model.errors import Conflict
from tests.scenarios.in_force.cast import (
    AGENCY,
    COAST_ROAD,
    COUNTY,
    HEPING,
    HILL_ROAD,
    ORDER,
    TOWNSHIP,
    USUAL_ROUTE,
    order,
    red,
    yellow,
)
from tests.support.decisions import hours, minutes


def test_an_order_with_no_route_keeps_people_off_the_broken_bridge(storm, heping):
    storm.issue(order(HEPING, route=HILL_ROAD), by=TOWNSHIP)
    storm.wait(minutes(9))
    storm.issue(order(HEPING), by=COUNTY)
    for heard in (heping.texts, heping.broadcasts, heping.on_air, heping.siren.announcements):
        (words,) = heard
        assert HILL_ROAD in words
        assert USUAL_ROUTE not in words


def test_lifting_the_newer_order_does_not_bring_back_the_older_ones_route(storm, heping):
    storm.issue(order(HEPING, route=HILL_ROAD), by=TOWNSHIP)
    storm.wait(minutes(10))
    newer = storm.issue(order(HEPING, route=COAST_ROAD), by=TOWNSHIP)
    storm.wait(hours(1))
    storm.lift(newer, by=TOWNSHIP)
    assert heping.headings == [ORDER, ORDER, f"{ORDER}解除"]
    assert heping.last_text.sends_home
    assert heping.broadcasts[-1].heading == f"{ORDER}解除"
    assert not any(HILL_ROAD in text for text in (*heping.texts[1:], *heping.broadcasts[1:]))
    assert not heping.on_air
    assert not heping.in_force


@pytest.mark.parametrize("approved", [0, 1], ids=["the older red", "the newer red"])
def test_an_approved_siren_speaks_the_route_as_it_is_by_then(storm, heping, approved):
    reds = [
        storm.issue(red(HEPING, route=HILL_ROAD), by=AGENCY),
        storm.issue(red(HEPING, route=COAST_ROAD), by=TOWNSHIP),
    ]
    storm.approve_sirens(reds[approved])
    (announcement,) = heping.siren.announcements
    assert COAST_ROAD in announcement
    assert HILL_ROAD not in announcement
    assert not storm.waiting()["sirens"]


def test_an_order_that_sounds_the_siren_leaves_no_proposal_with_the_old_route(storm, heping):
    proposing = storm.issue(red(HEPING, route=HILL_ROAD), by=COUNTY)
    storm.wait(minutes(10))
    storm.issue(order(HEPING, route=COAST_ROAD), by=TOWNSHIP)
    assert not storm.waiting()["sirens"]
    with pytest.raises(Conflict):
        storm.approve_sirens(proposing)
    (announcement,) = heping.siren.announcements
    assert COAST_ROAD in announcement


def test_a_route_that_came_with_a_yellow_serves_the_order(storm, heping):
    storm.issue(yellow(HEPING, route=HILL_ROAD), by=TOWNSHIP)
    storm.wait(minutes(30))
    storm.issue(order(HEPING), by=COUNTY)
    assert HILL_ROAD in heping.siren.announcements[-1]


def test_a_route_outlasts_its_order_while_a_yellow_stands(storm, heping):
    storm.issue(yellow(HEPING), by=AGENCY, lasts=hours(24))
    storm.lift(storm.issue(order(HEPING, route=HILL_ROAD), by=TOWNSHIP), by=TOWNSHIP)
    storm.wait(hours(2))
    storm.issue(order(HEPING), by=COUNTY)
    _, announcement = heping.siren.announcements
    assert HILL_ROAD in announcement


def test_a_landslide_order_takes_the_route_of_the_debris_flow_order(storm, heping):
    storm.issue(order(HEPING, route=HILL_ROAD), by=TOWNSHIP)
    storm.issue(order(HEPING, hazard="landslide"), by=COUNTY)
    assert HILL_ROAD in heping.siren.announcements[-1]
    assert not any(USUAL_ROUTE in text for text in heping.texts)


def test_the_next_storm_begins_with_the_villages_usual_plan(storm, heping):
    storm.lift(storm.issue(order(HEPING, route=HILL_ROAD)))
    storm.wait(hours(72))
    storm.issue(order(HEPING))
    assert USUAL_ROUTE in heping.last_text
    assert HILL_ROAD not in heping.last_text


def test_the_usual_route_is_not_given_with_another_shelter(storm, heping):
    storm.issue(order(HEPING, shelter="和中分校"))
    assert "和中分校" in heping.last_text
    assert USUAL_ROUTE not in heping.last_text


def test_two_issuers_who_repeat_their_routes_do_not_send_people_to_and_fro(storm, heping):
    for _ in range(6):
        storm.issue(order(HEPING, route=HILL_ROAD), by=TOWNSHIP)
        storm.wait(minutes(10))
        storm.issue(order(HEPING, route=COAST_ROAD), by=COUNTY)
        storm.wait(minutes(10))
    assert (len(heping.texts), heping.siren.soundings) == (2, 2)


def test_an_issuer_gets_its_route_back_by_saying_more(storm, heping):
    storm.issue(order(HEPING, route=HILL_ROAD), by=TOWNSHIP)
    storm.wait(minutes(9))
    storm.issue(order(HEPING, route=USUAL_ROUTE), by=COUNTY)
    storm.wait(minutes(5))
    storm.issue(order(HEPING, route=f"橋已斷，{HILL_ROAD}"), by=TOWNSHIP)
    assert f"橋已斷，{HILL_ROAD}" in heping.last_text


def test_a_new_route_sounds_the_siren_again(storm, heping):
    storm.issue(order(HEPING, route=HILL_ROAD))
    storm.wait(minutes(9))
    storm.issue(order(HEPING, route=COAST_ROAD), by=TOWNSHIP)
    first, second = heping.siren.announcements
    assert HILL_ROAD in first
    assert COAST_ROAD in second
