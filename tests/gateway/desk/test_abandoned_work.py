"""Work that is rolled back leaves nothing behind, in the database or in the desk's memory."""

import itertools

import pytest

from gateway.desk.decisions import Decisions
from gateway.model.checkpoints import Abandoned, abandoning_when
from gateway.store import deliveries
from tests.gateway.desk.conftest import AGENCY, messages, read
from tests.support.decisions import CHONGDE, HEPING, START, debris
from tests.support.story import sample


async def test_a_lift_that_is_abandoned_anywhere_comes_out_the_same_in_the_end(database, desk):
    reds = read(debris("red", HEPING), debris("evacuate", CHONGDE), id="reds")
    lift = read(id="lift", action="lift", references=["reds"])
    await database.write(desk.submit, reds, AGENCY, START)
    expected = await database.read(Decisions(sample()).preview, lift.decision, AGENCY, START)

    def submit(session, most):
        passed = itertools.count()
        with abandoning_when(lambda: next(passed) >= most):
            desk.submit(session, lift, AGENCY, START)

    for attempt in itertools.count():
        try:
            await database.write(submit, attempt**2)
            break
        except Abandoned:
            assert not await database.read(deliveries.of, ["lift"])
    assert attempt > 5
    rows = await database.read(deliveries.of, ["lift"])
    assert messages(deliveries.tracked(r).delivery for r in rows) == messages(expected.deliveries)


async def test_what_was_rolled_back_is_not_remembered_as_in_force(database, desk):
    def release_and_fail(session):
        desk.submit(session, read(debris("red", HEPING)), AGENCY, START)
        assert desk.in_force(session).release_of("d1")
        raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        await database.write(release_and_fail)
    another_gateways = Decisions(sample())
    await database.write(another_gateways.submit, read(debris("yellow", HEPING)), AGENCY, START)
    ((standing, _),) = (await database.read(desk.in_force)).holders()
    assert standing.warning.level == "yellow"
