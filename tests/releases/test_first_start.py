"""The first start carries everything over once, whatever interrupts it or runs beside it."""

import asyncio
import json

import pytest

from gateway.desk.decisions import Decisions
from gateway.rain.readers.zones import load_with_rain_tables
from gateway.store.database import open_database
from gateway.upgrade import first_start
from tests.releases.release import RELEASES, execute, free_ports, install
from tests.releases.test_upgrade import QUEUED_SMS, assert_the_picture_is_as_it_was
from tests.releases.upgraded import on
from tests.support.processes import tocsin

UPGRADES = "SELECT count(*) FROM audit WHERE event = 'upgraded'"
(SCHEMA_0010,) = (release for release in RELEASES if release.folder.name == "c618519")


async def test_a_crash_leaves_all_of_it_to_the_next_start(
    release, upgrade, database_url, monkeypatch
):
    def crash(*_):
        raise MemoryError

    release.fill(database_url)
    with monkeypatch.context() as patched:
        patched.setattr(first_start, "phone_states", crash)
        with pytest.raises(MemoryError):
            async with upgrade(database_url):
                pass
    assert execute(database_url, "SELECT count(*) FROM standing") == [(0,)]

    async with upgrade(database_url) as upgraded:
        await upgraded.county.settle("unsent")
        await assert_the_picture_is_as_it_was(upgraded)
        assert upgraded.arrivals() == QUEUED_SMS
    assert execute(database_url, UPGRADES) == [(1,)]


async def test_gateways_that_start_together_do_it_once(release, folder, postgresql):
    url, setup = postgresql.new_database(), load_with_rain_tables(folder)[0].setup
    release.fill(url)

    async def start():
        desk = Decisions(setup)
        async with open_database(url) as database:
            await database.write(first_start.finish_upgrade, desk, release.stopped)
            in_force = await database.read(desk.in_force)
        return [(repr(statement), villages) for statement, villages in in_force.holders()]

    first, *others = await asyncio.gather(start(), start(), start())
    assert first
    assert others == [first, first]
    assert execute(url, UPGRADES) == [(1,)]


async def test_commands_may_come_before_it(release, upgrade, database_url, folder):
    release.fill(database_url)
    install(release.folder / "deployment", folder, free_ports(), database_url)
    for command in (["token", "list"], ["audit", "verify"], ["backup", folder / "backup.db"]):
        done = await tocsin(*command, "--config", folder)
        assert done.status == 0, done.err
    async with upgrade(database_url) as upgraded:
        await assert_the_picture_is_as_it_was(upgraded)


@pytest.mark.parametrize("release", [SCHEMA_0010], ids=["c618519"])
@pytest.mark.parametrize(
    ("stage", "planned", "broadcasts"),
    [("broadcasts", "'siren'", ["alert"]), ("the rest", "'siren', 'broadcast', 'feed'", [])],
    ids=["after its sirens", "after its broadcasts"],
)
async def test_a_tsunami_that_was_half_planned_is_finished(
    release, upgrade, database_url, stage, planned, broadcasts
):
    release.fill(database_url)
    its_number = "(SELECT release FROM decision WHERE id = 'near-tsunami')"
    later = f"SELECT id FROM decision WHERE release > {its_number}"
    owed = json.dumps({"decision": "near-tsunami", "stage": stage, "deliveries": 1, "withdrawn": 0})
    execute(
        database_url,
        f"DELETE FROM delivery WHERE origin IN ({later})",
        f"DELETE FROM delivery WHERE origin = 'near-tsunami' AND channel NOT IN ({planned})",
        f"DELETE FROM decision WHERE id IN ({later})",
        f"UPDATE counter SET value = {its_number} WHERE name = 'release'",
        f"UPDATE mark SET value = '{owed}' WHERE name = 'owed'",
        "UPDATE mark SET value = 'fax line sms voice webhook' WHERE name = 'unplanned'",
    )
    async with upgrade(database_url) as upgraded:
        await upgraded.county.settle("near-tsunami")
        await upgraded.rest()
        arrived = upgraded.arrivals()
        assert on("sms", arrived) == ["hualien"]
        assert "hualien" in on("fax", arrived)
        assert (on("broadcast", arrived), arrived["webhook"]) == (broadcasts, 1)
        assert on("siren", arrived) == []
