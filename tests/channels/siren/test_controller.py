"""The rules by which a controller sounds, stops and refuses."""

from datetime import timedelta

import pytest

from channels.clock import MovableClock
from channels.siren.command import seal
from channels.siren.controller.memory import Memory
from channels.siren.controller.output import OutputFault
from channels.siren.keys import new_signing_key, read_signing_key
from tests.channels.siren.bench import Bench, Horn
from tests.channels.siren.orders import KEY, START, command
from tests.support.waiting import eventually

OTHER_KEY = read_signing_key(new_signing_key())


@pytest.fixture
def horn(clock):
    return Horn(clock)


@pytest.fixture
async def siren(horn, clock, tmp_path):
    async with Bench(horn, clock, tmp_path) as bench:
        yield bench


async def test_a_signal_is_received_then_sounding_then_finished(siren, clock):
    await siren.give(command(clock))
    clock.advance(timedelta(seconds=85))
    await siren.report_of("w1", "finished")
    assert siren.states("w1") == ["received", "sounding", "finished"]


async def test_a_repeat_is_answered_with_the_real_state_and_not_sounded(siren, horn, clock):
    first = command(clock)
    assert [await siren.give(first), await siren.give(first)] == ["sounding", "sounding"]
    clock.advance(timedelta(seconds=85))
    await siren.report_of("w1", "finished")
    await siren.lose_power()
    assert [await siren.give(first), await siren.give(command(clock))] == ["finished"] * 2
    assert horn.played == ["tsunami"]


async def test_a_forged_command_gets_no_answer_and_does_not_use_up_its_id(siren, horn, clock):
    siren.controller.receive(seal(command(clock), OTHER_KEY))
    assert "not signed by a trusted key" in await eventually(
        lambda: siren.controller.faults.summary
    )
    assert (siren.reports, horn.played) == ([], [])
    assert await siren.give(command(clock)) == "sounding"
    assert siren.controller.faults.summary is None


async def test_either_of_two_trusted_keys_is_obeyed(horn, clock, tmp_path):
    async with Bench(horn, clock, tmp_path, keys=(KEY, OTHER_KEY)) as siren:
        assert await siren.give(command(clock), KEY) == "sounding"
        assert await siren.give(command(clock, "s", action="stop"), OTHER_KEY) == "finished"


async def test_a_command_for_other_sirens_is_ignored(siren, horn, clock):
    siren.controller.receive(seal(command(clock, sirens=["school"]), KEY))
    await siren.give(command(clock, "t", action="test"))
    assert (siren.states("w1"), horn.played) == ([], [])


@pytest.mark.parametrize("gateway_ahead_s", [-61, 40, 10 * 365 * 86400])
async def test_a_command_outside_its_time_is_stale(siren, horn, gateway_ahead_s):
    gateway = MovableClock(START + timedelta(seconds=gateway_ahead_s))
    assert await siren.give(command(gateway)) == "stale"
    assert horn.played == []


async def test_a_wrong_clock_is_overcome_only_by_quoting_a_recent_challenge(siren, clock):
    gateway = MovableClock(START + timedelta(days=400))
    await siren.give(command(gateway))
    quoted = {"harbour": siren.reports[-1].challenge}
    assert await siren.give(command(gateway, challenges={"harbour": "a guess"})) == "stale"
    assert await siren.give(command(gateway, challenges=quoted)) == "sounding"
    clock.advance(timedelta(seconds=61))
    assert await siren.give(command(gateway, "w2", challenges=quoted)) == "stale"


async def test_a_more_urgent_signal_takes_over(siren, horn, clock):
    await siren.give(command(clock, "e", signal="evacuation"))
    assert await siren.give(command(clock)) == "sounding"
    assert horn.sounding == "tsunami"
    assert siren.states("e")[-1] == "finished"


@pytest.mark.parametrize("signal", ["tsunami_voice", "evacuation", "all_clear"])
async def test_any_other_signal_finds_it_busy_and_may_come_again(siren, horn, clock, signal):
    await siren.give(command(clock))
    assert await siren.give(command(clock, "w2", signal=signal)) == "busy"
    clock.advance(timedelta(seconds=85))
    await siren.report_of("w1", "finished")
    assert await siren.give(command(clock, "w2", signal=signal)) == "sounding"


async def test_a_signal_takes_over_from_one_that_it_replaces(siren, horn, clock):
    await siren.give(command(clock))
    assert await siren.give(command(clock, "c", signal="all_clear", replaces=["w1"])) == "sounding"
    assert horn.sounding == "all_clear"


async def test_a_stop_ends_only_what_it_names(siren, horn, clock):
    await siren.give(command(clock))
    assert await siren.give(command(clock, "s1", action="stop", replaces=["w0"])) == "finished"
    assert horn.sounding == "tsunami"
    assert await siren.give(command(clock, "s2", action="stop", replaces=["w1"])) == "finished"
    assert horn.sounding is None


async def test_a_command_overtaken_by_its_stop_never_sounds(siren, clock):
    await siren.give(command(clock, "s", action="stop", replaces=["w1"]))
    await siren.lose_power()
    assert await siren.give(command(clock)) == "superseded"


async def test_a_stop_of_everything_fences_off_all_that_was_ordered_before(siren, horn, clock):
    earlier = clock.now()
    await siren.give(command(clock))
    await siren.give(command(clock, "s", action="stop"))
    assert horn.sounding is None
    await siren.lose_power()
    assert await siren.give(command(clock, "w2", ordered=earlier)) == "superseded"
    assert await siren.give(command(clock, "w3")) == "sounding"


async def test_a_late_stop_of_everything_spares_a_newer_warning(siren, horn, clock):
    earlier = clock.now()
    await siren.give(command(clock))
    assert await siren.give(command(clock, "s", action="stop", ordered=earlier)) == "finished"
    assert horn.sounding == "tsunami"


async def test_a_stop_dated_in_the_future_does_not_deafen_the_siren(siren, clock):
    await siren.give(command(clock, "s1", action="stop", ordered=START + timedelta(minutes=30)))
    assert await siren.give(command(clock)) == "sounding"

    gateway = MovableClock(START + timedelta(days=400))
    await siren.give(command(gateway, "s2", action="stop"))
    quoted = {"harbour": siren.reports[-1].challenge}
    assert await siren.give(command(gateway, "s2", action="stop", challenges=quoted)) == "finished"
    assert await siren.give(command(clock, "w2")) == "sounding"


async def test_an_all_clear_older_than_the_latest_warning_is_superseded(siren, clock):
    await siren.give(command(clock))
    lifted = clock.now()
    assert await siren.give(command(clock, "w2")) == "busy"  # seen, though never sounded
    await siren.lose_power()
    all_clear = command(clock, "c", signal="all_clear", ordered=lifted, replaces=["w1"])
    assert await siren.give(all_clear) == "superseded"


async def test_a_silent_test_neither_sounds_nor_interrupts(siren, horn, clock):
    assert await siren.give(command(clock, "t1", action="test", signal="tsunami")) == "finished"
    assert (horn.checks, horn.played) == (1, [])
    await siren.give(command(clock))
    assert await siren.give(command(clock, "t2", action="test", replaces=["w1"])) == "finished"
    assert (horn.checks, horn.sounding) == (1, "tsunami")


async def test_an_unknown_signal_is_unsupported(siren, clock):
    assert await siren.give(command(clock, signal="air_raid")) == "unsupported"


@pytest.mark.parametrize("error", [OutputFault("the amplifier is off"), ZeroDivisionError()])
async def test_a_failure_switches_off_and_only_a_newer_attempt_retries(siren, horn, clock, error):
    horn.error, first = error, command(clock)
    assert await siren.give(first) == "failed"
    assert horn.sounding is None and siren.controller.faults.summary
    assert await siren.give(command(clock, "t", action="test")) == "failed"
    horn.error = None
    assert await siren.give(first) == "failed"
    assert await siren.give(command(clock)) == "sounding"
    assert siren.controller.faults.summary is None


async def test_a_signal_cut_by_a_power_loss_is_reported_and_no_replay_resumes_it(
    siren, horn, clock
):
    attempts = [command(clock), command(clock)]
    for attempt in attempts:
        await siren.give(attempt)
    await siren.lose_power()
    assert "went down" in (await siren.report_of("w1", "failed")).reason
    assert [await siren.give(attempt) for attempt in attempts] == ["failed", "failed"]
    assert horn.played == ["tsunami"]
    assert await siren.give(command(clock)) == "sounding"  # the gateway still means it


async def test_a_damaged_memory_is_a_fault_but_the_siren_sounds(horn, clock, tmp_path):
    (tmp_path / "memory.json").write_bytes(b"\0\0\0")
    async with Bench(horn, clock, tmp_path) as siren:
        assert await siren.give(command(clock)) == "sounding"
        assert "unreadable" in siren.controller.faults.summary


async def test_a_disk_that_takes_no_writes_is_a_fault_but_the_siren_sounds(horn, clock, tmp_path):
    (tmp_path / "memory.json.new").mkdir()
    async with Bench(horn, clock, tmp_path) as siren:
        assert [await siren.give(command(clock)) for _ in range(2)] == ["sounding"] * 2
        assert "cannot save" in siren.controller.faults.summary
        assert horn.played == ["tsunami"]


def test_the_memory_keeps_the_latest_thousand_ids(clock):
    memory = Memory()
    for number in range(1001):
        memory.remember(command(clock, f"w{number}"), "finished")
    assert list(memory.obeyed) == [f"w{number}" for number in range(1, 1001)]
