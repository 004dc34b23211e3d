"""A restored backup sends nothing by itself, and the next real decision does what it should."""

import gzip
import json
from contextlib import asynccontextmanager

import pytest

from gateway.intake.reading import read_decision
from gateway.model.access import Caller
from gateway.store.database import open_database
from tests.releases.pin import additions
from tests.releases.pin.storm import NANAN
from tests.releases.test_upgrade import SIRENS_ARE_DUE, assert_the_picture_is_as_it_was
from tests.releases.upgraded import as_released, on
from tests.support.county import open_county, run_county, write_deployment
from tests.support.decisions import (
    CHONGDE,
    HEPING,
    START,
    debris,
    hours,
    lake,
    minutes,
    tsunami,
)
from tests.support.processes import tocsin

ZHONGREN = "臺東縣成功鎮忠仁里"  # where the siren chenggong stands
_REPEATING = '["barrier_lake.evacuate"]\nrepeat_every_min = 10\n'


@pytest.fixture
async def restored(release, upgrade, database_url, folder):
    """From the backup that a release wrote."""
    backup, settings = folder / "backup.db", folder / "tocsin.toml"
    backup.write_bytes(gzip.decompress((release.folder / "backup.db.gz").read_bytes()))
    settings.write_text(settings.read_text().replace("sqlite:///tocsin.db", database_url))
    done = await tocsin("restore", backup, "--config", folder)
    assert done.status == 0, done.err
    async with upgrade(database_url) as running:
        yield running


async def test_a_releases_backup_restores_whole_and_sends_nothing(restored):
    await assert_the_picture_is_as_it_was(restored)
    paths = ["/v1/decisions/evacuation", "/v1/decisions/cap-alert", "/v1/evacuations"]
    for path in (*paths, *(each for each in additions.SHOWN if each in restored.shown)):
        then = restored.shown[path]
        assert as_released(await restored.get(path), then) == then
    for moment in (SIRENS_ARE_DUE + minutes(1), SIRENS_ARE_DUE + hours(8)):
        await restored.pass_time_until(moment)
        assert not restored.arrivals(reminders=True)
    assert await restored.county.states("unsent", "sms") == ["cancelled"] * 3


async def test_what_a_releases_backup_held_back_goes_when_it_is_submitted_again(restored):
    county = restored.county
    await restored.pass_time_until(SIRENS_ARE_DUE)
    other_hazard = county.draft(debris("yellow", ZHONGREN))
    assert on("siren", await restored.does("agency", "/v1/decisions", other_hazard)) == []

    arrived = await restored.repeats("tsunami")
    assert on("siren", arrived) == ["chenggong tsunami_voice", "shangwu tsunami"]
    assert on("sms", arrived) == []
    arrived = await restored.does("agency", "/v1/decisions", county.draft(debris("yellow", NANAN)))
    assert on("sms", arrived) == ["nanan", "suao", "yilan"]

    # Its proposal may have been approved since the backup, but nobody knows of that.
    assert "guangfu evacuation" not in on("siren", await restored.repeats("update"))
    assert len(await restored.proposed_sirens()) == 1
    arrived = await restored.does("county", "/v1/decisions/lake/lift")
    assert on("sms", arrived) == ["daping", "guangfu", "hualien"]
    assert on("siren", arrived) == ["daping all_clear"]


WAVE = tsunami(ZHONGREN, arrival=START + minutes(90))


@pytest.fixture
def restored_in_mid_storm(tmp_path, database_url):
    """An order has sounded and repeats, a siren is scheduled, and a red's phones are still owed."""

    async def unplanned_red(county):
        core, draft = county.gateway.core, county.draft(debris("red", CHONGDE), id="unplanned")
        reading = read_decision(json.dumps(draft).encode(), core.setup.gazetteer)
        await county.stop()
        async with open_database(f"sqlite:///{county.folder}/tocsin.db") as database:
            caller = Caller(name="duty", preapproved=True)
            await database.write(core.decisions.submit, reading, caller, county.clock.now())

    @asynccontextmanager
    async def start():
        old, new, file = tmp_path / "old", tmp_path / "new", tmp_path / "backup.db"
        async with open_county(old) as county:
            (old / "routes.toml").write_text(_REPEATING)
            await county.gateway.reload()
            await county.issue(lake("evacuate", HEPING), id="order")
            await county.issue(WAVE, id="wave")
            await unplanned_red(county)
        assert (await tocsin("backup", file, "--config", old)).status == 0
        write_deployment(new, database=database_url)
        (new / "routes.toml").write_text(_REPEATING)
        done = await tocsin("restore", file, "--config", new)
        assert "Not resumed: unplanned" in done.out
        async with run_county(new, start=START + minutes(2), token=county.token) as running:
            yield running

    return start


async def pass_time(county, span):
    county.clock.advance(span)
    await county.quiet()


async def test_a_backup_plans_nothing_that_was_owed_and_repeats_nothing(restored_in_mid_storm):
    async with restored_in_mid_storm() as county:
        for span in (minutes(1), minutes(40), hours(5), minutes(17), hours(2)):
            await pass_time(county, span)
            assert county.everything_received == set()


async def test_after_a_restore_a_siren_waits_for_a_warning_of_its_own_event(restored_in_mid_storm):
    async with restored_in_mid_storm() as county:
        await county.issue(debris("yellow", HEPING, ZHONGREN))
        await pass_time(county, minutes(40))
        assert county.commands("heping") + county.commands("chenggong") == []

        await county.issue(WAVE)
        assert county.commands("chenggong") == ["tsunami_voice"]
        await county.issue(debris("red", CHONGDE))
        assert len(county.texts("chongde")) == 1
        await county.follow("lift", "order")
        assert "解除" in county.texts("heping")[-1]
        assert county.commands("heping") == ["all_clear"]
