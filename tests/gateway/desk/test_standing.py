"""What a desk remembers is what is stored, whoever stored it and whatever was rolled back."""

import pytest

from gateway.desk.decisions import Decisions
from gateway.model.access import Caller
from gateway.store import decision_rows
from tests.gateway.desk.conftest import AGENCY, read
from tests.support.decisions import CHONGDE, HEPING, START, debris, hours, minutes
from tests.support.story import sample


async def holders(database, desk):
    in_force = await database.read(desk.in_force)
    return sorted(statement.decision.id for statement, _ in in_force.holders())


async def test_what_was_rolled_back_is_not_remembered_as_in_force(database, desk):
    def release_and_fail(session):
        desk.submit(session, read(debris("red", HEPING), id="lost"), AGENCY, START)
        assert desk.in_force(session).release_of("lost")
        raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        await database.write(release_and_fail)
    another_gateways = Decisions(sample())
    yellow = read(debris("yellow", HEPING), id="kept")
    await database.write(another_gateways.submit, yellow, AGENCY, START)
    assert await holders(database, desk) == ["kept"]


async def test_a_new_gateway_reads_only_what_still_matters(database, desk):
    for day in range(40):
        now = START + hours(24 * day)
        yellow = read(debris("yellow", HEPING, route=f"路線{day // 39}"), id=f"d{day}", sent=now)
        if day % 13 == 0:
            desk.standing.tidy(now)
            await database.write(desk.submit, yellow, AGENCY, now)
            desk.standing.tidy(now)
    in_force = await database.read(Decisions(sample()).in_force)
    assert [release.decision.id for release in in_force.releases.values()] == ["d26", "d39"]
    past = await database.read(desk.standing.as_it_was, START + hours(1))
    assert [statement.decision.id for statement, _ in past.holders()] == ["d0"]


async def test_an_order_after_the_clock_has_stepped_back_outranks_the_lift_before_it(
    database, desk
):
    everything = {"hazard": "debris_flow", "areas": [HEPING]}
    await database.write(desk.submit, read(debris("evacuate", HEPING)), AGENCY, START)
    await database.write(desk.submit, read(everything, id="lift", action="lift"), AGENCY, START)
    now = START - hours(1)
    order = read(debris("evacuate", HEPING), id="again", sent=now)
    await database.write(desk.submit, order, AGENCY, now)
    assert (
        await holders(database, desk) == await holders(database, Decisions(sample())) == ["again"]
    )


@pytest.mark.parametrize(
    ("places", "state"), [([HEPING], "waiting"), ([HEPING, CHONGDE], "rejected")]
)
async def test_a_waiting_warning_is_rejected_once_later_ones_hold_all_its_slots(
    database, desk, places, state
):
    held = read(debris("yellow", HEPING, CHONGDE), id="held", hold=True)
    await database.write(desk.submit, held, AGENCY, START)
    now, county = START + minutes(5), Caller(name="county", preapproved=True)
    theirs = read(debris("red", HEPING, CHONGDE), id="theirs", sent=now)
    await database.write(desk.submit, theirs, county, now)
    await database.write(desk.submit, read(debris("red", *places), sent=now), AGENCY, now)
    row = await database.read(decision_rows.find, "held")
    assert (row.standing, "Later warnings" in row.notices) == (state, state == "rejected")
