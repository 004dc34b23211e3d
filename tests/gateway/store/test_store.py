import asyncio
from dataclasses import astuple, replace
from datetime import timedelta

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import text
from sqlmodel import SQLModel

import gateway.service  # noqa: F401 (it imports every table)
from channels.outcome import Accepted, Progress, Receipt, RetryLater
from gateway.model.delivery import Channel, Delivery, Mention, State, TextContent
from gateway.model.errors import Failed
from gateway.store import clock_steps, deliveries, duties, outbox, receipts, retention
from gateway.store.database import open_database
from gateway.store.outbox import LaneRules, Result
from gateway.store.receipts import FollowUp
from tests.support.decisions import START, hours, minutes

FOLLOW_UP = FollowUp(
    first_poll=minutes(1),
    redial_gap=minutes(2),
    siren_patience=minutes(1),
    tries={"sms": 3},
    providers={"sms": frozenset({"twilio"})},
)
LANE = LaneRules(name="sms", lease=timedelta(seconds=6), limits_resends=True, follow_up=FOLLOW_UP)
SMS = Delivery(
    channel=Channel.SMS,
    recipient="officer",
    name="officer",
    content=TextContent(text="警報"),
    priority=10,
    expires=START + hours(1),
)


@pytest.fixture
def url(database_url):
    return database_url


@pytest.fixture
async def database(url):
    async with open_database(url) as opened:
        yield opened


async def claimed(database, now=START):
    jobs, _ = await database.write(outbox.claim, LANE, 10, now)
    return jobs


async def settle(database, job, outcome):
    result = Result(job=job, outcome=outcome, provider="twilio")
    await database.write(outbox.settle, LANE, [result], START)


async def report(database, job, receipt):
    await database.write(receipts.record, [(job.tracked.id, receipt)], FOLLOW_UP, START)


async def states(database):
    return [row.state for row in await database.read(deliveries.of, ["d"])]


async def test_the_migrations_give_exactly_the_tables(database):
    def differences(session):
        return compare_metadata(MigrationContext.configure(session.connection()), SQLModel.metadata)

    assert await database.read(differences) == []


async def test_a_database_from_a_newer_release_is_refused(database, url):
    newer = text("UPDATE alembic_version SET version_num = '9999'")
    await database.write(lambda session: session.connection().execute(newer))
    with pytest.raises(Failed, match="newer Tocsin"):
        async with open_database(url):
            pass


def test_no_state_can_be_returned_to():
    def reachable(state):
        following = {other for other in State if state.may_become(other)}
        return following.union(*map(reachable, following))

    assert not any(state in reachable(state) for state in State)
    assert not State.HELD.may_become(State.SENDING)


async def test_the_result_of_an_attempt_whose_lease_has_ended_is_fenced_out(database):
    await database.write(deliveries.enqueue, "d", [SMS], START)
    (first,) = await claimed(database)
    assert await claimed(database, START + timedelta(seconds=5)) == []
    (second,) = await claimed(database, START + timedelta(seconds=6))
    assert (second.attempt, second.unknowns) == (2, 1)
    await settle(database, first, RetryLater("late"))
    assert await claimed(database, START + timedelta(seconds=7)) == []


async def test_only_the_correction_is_repeated_when_a_frozen_gateway_overtakes_it(database):
    def about(decision, village, ending=None):
        return [replace(SMS, about=(Mention(decision, 0, (village,), ending),))]

    await database.write(deliveries.enqueue, "d", about("d", "10015110009"), START)
    (frozen,) = await claimed(database)
    wrong = [frozen.tracked.id]
    await database.write(lambda s: deliveries.withdraw(deliveries.by_ids(s, wrong), START, ""))
    await database.write(
        deliveries.enqueue, "cancel", about("d", "10015110009", "cancelled"), START
    )
    await database.write(deliveries.enqueue, "other", about("other", "10015110008"), START)
    for job in await claimed(database, START + minutes(1)):
        await settle(database, job, Accepted("SM2"))
    await settle(database, frozen, Accepted("SM1"))
    assert [(job.origin, job.unknowns) for job in await claimed(database)] == [("cancel", 1)]


async def test_a_crash_loop_never_uses_up_a_deliverys_resends(database):
    await database.write(deliveries.enqueue, "d", [SMS], START)
    assert [len(await claimed(database, START + minutes(n))) for n in range(8)] == [1] * 8


async def test_expiry_is_checked_before_every_attempt(database):
    await database.write(deliveries.enqueue, "d", [SMS], START)
    assert await claimed(database, SMS.expires) == []
    assert await states(database) == ["expired"]


async def test_a_correction_waits_for_the_message_that_it_corrects(database):
    await database.write(deliveries.enqueue, "d", [SMS], START)
    (wrong,) = await claimed(database)
    await database.write(
        lambda s: deliveries.withdraw(deliveries.by_ids(s, [wrong.tracked.id]), START, "cancelled")
    )
    await database.write(
        deliveries.enqueue, "cancel", [SMS, replace(SMS, recipient="other")], START
    )
    assert [job.tracked.delivery.recipient for job in await claimed(database)] == ["other"]
    await settle(database, wrong, RetryLater("down"))
    assert [job.origin for job in await claimed(database)] == ["cancel"]
    assert await states(database) == ["cancelled"]


async def test_a_failure_reported_before_the_providers_own_answer_is_not_lost(database):
    await database.write(deliveries.enqueue, "d", [SMS], START)
    (job,) = await claimed(database)
    await report(database, job, Receipt("SM1", Progress.TRY_AGAIN, "no signal"))
    await settle(database, job, Accepted("SM1"))
    assert await states(database) == ["replaced", "queued"]


async def test_a_late_failure_never_undoes_a_delivery(database):
    await database.write(deliveries.enqueue, "d", [SMS], START)
    (job,) = await claimed(database)
    await report(database, job, Receipt("SM1", Progress.DELIVERED))
    await settle(database, job, Accepted("SM1"))
    await report(database, job, Receipt("SM1", Progress.FAILED))
    assert await states(database) == ["delivered"]


async def test_a_centres_sequence_survives_a_restart(url, story):
    (alert,) = story.tell({"hazard": "tsunami", "areas": ["花蓮市"]}).by("broadcast")
    alert = replace(alert, id="")
    for _ in range(2):
        async with open_database(url) as database:
            await database.write(deliveries.enqueue, "d", [alert, alert], START)
            rows = await database.read(deliveries.of, ["d"])
    assert [row.sequence for row in rows] == [1, 2, 3, 4]


async def test_a_second_gateway_is_kept_off_a_sqlite_file(tmp_path):
    async with open_database(f"sqlite:///{tmp_path}/t.db") as one, one.backend.attached(print):
        with pytest.raises(Failed, match="another gateway"):
            async with one.backend.attached(print):
                pass


async def test_work_that_fails_halfway_keeps_nothing(database):
    def half(session):
        deliveries.enqueue(session, "d", [SMS], START)
        raise Failed("halfway")

    with pytest.raises(Failed):
        await database.write(half)
    assert await states(database) == []


async def test_two_gateways_never_claim_the_same_delivery(database, url):
    await database.write(deliveries.enqueue, "d", [SMS] * 100, START)
    async with open_database(url) as other:
        batches = await asyncio.gather(*(claimed(each) for each in [database, other] * 6))
    ids = [job.tracked.id for jobs in batches for job in jobs]
    assert len(ids) == len(set(ids)) == 100


async def test_a_clock_set_back_delays_nothing_that_was_due_and_hurries_nothing_else(database):
    await database.write(deliveries.enqueue, "d", [SMS], START)
    await database.write(deliveries.enqueue, "later", [replace(SMS, not_before=SMS.expires)], START)
    assert await claimed(database, START - hours(1)) == []
    await database.write(clock_steps.undo, START - hours(1))
    assert [job.origin for job in await claimed(database, START - hours(1))] == ["d"]


async def test_a_duty_passes_on_only_when_its_term_is_over(database):
    async def holds(node, after_s):
        return await database.write(duties.hold, "rain", node, START + timedelta(seconds=after_s))

    assert [await holds(*turn) for turn in [("a", 0), ("b", 7), ("b", 8), ("a", 9)]] == [
        True,
        False,
        True,
        False,
    ]


async def test_old_deliveries_lose_their_numbers_and_names_and_keep_the_rest(database):
    old = replace(SMS, address="+886900000001", name="王小明")
    await database.write(
        deliveries.enqueue, "d", [old, replace(old, expires=START + hours(9))], START
    )
    await database.write(retention.forget, START + hours(2))
    rows = await database.read(deliveries.of, ["d"])
    assert [(row.address, row.name) for row in rows] == [(None, "officer"), (old.address, old.name)]


@pytest.mark.parametrize("channel", [Channel.SMS, Channel.SIREN, Channel.LINE])
async def test_the_bulk_way_leaves_each_row_as_the_slow_way_does(database, channel):
    lane, later = replace(LANE, name=channel), START + timedelta(seconds=1)
    made = [
        replace(SMS, channel=channel, address=address, priority=priority, about=about)
        for address, priority, about in [
            (None, 20, ()),
            ("+886912000001", 10, (Mention("d", 0, ("10015",)),)),
            ("+886912000002", 10, ()),
        ]
    ]
    outcomes = [Accepted("one"), Accepted(delivered=True), Accepted(delivered=True)]

    def rows(session):
        return [vars(row) for row in deliveries.of(session, ["d"])]

    def slowly(session, ids):
        jobs = [outbox._lease(row, lane, START) for row in deliveries.to_edit(session, ids)]
        jobs.sort(key=lambda job: (job.tracked.delivery.priority, job.number))
        leased = rows(session)
        for job, outcome in zip(jobs, outcomes, strict=True):
            result = Result(job=job, outcome=outcome, provider="twilio")
            for row in deliveries.to_edit(session, [job.tracked.id]):
                outbox._settle(session, row, result, lane, later)
        return jobs, leased, rows(session)

    def in_bulk(session):
        jobs, _ = outbox.claim(session, lane, 10, START)
        leased, pairs = rows(session), zip(jobs, outcomes, strict=True)
        results = [Result(job=job, outcome=outcome, provider="twilio") for job, outcome in pairs]
        assert outbox._settle_uneventful(session, results, lane, later) == set(results)
        return jobs, leased, rows(session)

    def both_ways(session):
        ids = deliveries.enqueue(session, "d", made, START)
        undo = session.connection().begin_nested()
        slow = slowly(session, ids)
        undo.rollback()
        return [
            ([astuple(replace(job, claimed=0)) for job in jobs], *states)
            for jobs, *states in (slow, in_bulk(session))
        ]

    slow, bulk = await database.write(both_ways)
    assert bulk == slow


async def test_deliveries_stored_in_bulk_come_back_as_they_were_and_in_order(database):
    names = ["O'Neil %s ?", '"𠀋"\\n\n', "null", "", "1e3", "[1]"]
    made = [
        replace(
            SMS,
            name=names[n % len(names)],
            address=None if n % 3 else f"0{n}",
            content=TextContent(text=f"警報 {names[n % 5]}"),
            expires=SMS.expires + timedelta(microseconds=n),
            needs_approval=n % 7 == 0,
        )
        for n in range(502)
    ]
    ids = await database.write(deliveries.enqueue, "d", made, START)
    rows = await database.read(deliveries.of, ["d"])
    assert [row.id for row in rows] == ids
    assert {(len(row.id), len(row.secret)) for row in rows} == {(24, 32)}
    assert [
        replace(deliveries.tracked(row).delivery, needs_approval=row.state == State.HELD)
        for row in rows
    ] == made


@pytest.mark.parametrize("database_url", ["postgresql"], indirect=True)
@pytest.mark.parametrize("analysed", [False, True])
async def test_a_turn_reads_few_rows_of_a_queue_that_has_suddenly_grown(database, analysed):
    rows_read = text(
        "SELECT seq_tup_read + idx_tup_fetch FROM pg_stat_xact_user_tables "
        "WHERE relname = 'delivery'"
    )

    def turn(session, added, jobs):
        deliveries.enqueue(session, "d", [SMS] * added, START)
        before = session.connection().scalar(rows_read)
        results = [Result(job=job, outcome=Accepted(job.secret), provider="t") for job in jobs]
        outbox.settle(session, LANE, results, START)
        jobs, _ = outbox.claim(session, LANE, 10, START)
        return jobs, session.connection().scalar(rows_read) - before

    jobs, _ = await database.write(turn, 3, [])
    if analysed:
        await database.write(lambda session: session.connection().execute(text("ANALYZE delivery")))
    for added in [3] * 12 + [2000, 0]:  # long enough for the server to keep its plans
        jobs, read = await database.write(turn, added, jobs)
        assert 0 < read < 200
