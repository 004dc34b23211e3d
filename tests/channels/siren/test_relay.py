"""A motor siren, as a real Modbus server sees it."""

import asyncio
from datetime import timedelta

import pytest

from channels.clock import MovableClock
from channels.siren.controller.relay import Relay, RelaySettings
from tests.channels.siren.bench import Bench
from tests.channels.siren.orders import START, command
from tests.channels.siren.relay_module import RelayModule
from tests.support.waiting import eventually


class LeapingClock(MovableClock):
    """Stands still, except that every wait is over at once."""

    _elapsed = 0.0

    def monotonic(self):
        return self._elapsed

    async def wait(self, event, seconds):
        self._elapsed += seconds
        return event.is_set()


def motor(module, clock, directory, **changes):
    return Bench(Relay(RelaySettings(**module.settings | changes), clock), clock, directory)


@pytest.fixture
async def module():
    async with RelayModule() as module:
        yield module


@pytest.fixture
async def siren(module, clock, tmp_path):
    async with motor(module, clock, tmp_path) as siren:
        yield siren


@pytest.mark.parametrize(
    ("signal", "rounds", "edges"),
    [
        ("tsunami", 1, list(range(0, 86, 5))),
        ("all_clear", 1, [0, 90]),
        ("all_clear", 2, [0, 90, 95, 185]),
    ],
)
async def test_the_coil_follows_the_pattern(tmp_path, signal, rounds, edges):
    clock = LeapingClock(START)
    async with RelayModule(now=clock.monotonic) as module, motor(module, clock, tmp_path) as siren:
        await siren.give(command(clock, signal=signal, rounds=rounds))
        await siren.report_of("w1", "finished")
        assert module.edges == [(at, number % 2 == 0) for number, at in enumerate(edges)]


async def test_edges_that_were_missed_are_not_made_up_in_a_rattle(siren, module, clock):
    await siren.give(command(clock))
    clock.advance(timedelta(seconds=85))
    await siren.report_of("w1", "finished")
    assert [on for _, on in module.edges] == [True, False]


async def test_a_relay_left_on_is_switched_off_at_start_up(clock, tmp_path):
    async with RelayModule(on=True) as module, motor(module, clock, tmp_path):
        await eventually(lambda: not module.on)


async def test_a_stop_is_confirmed_only_once_the_relay_is_off(siren, module, clock):
    await siren.give(command(clock))
    assert module.on
    assert await siren.give(command(clock, "s", action="stop")) == "finished"
    assert not module.on


async def test_the_relay_goes_off_when_the_controller_is_torn_down(siren, module, clock):
    await siren.give(command(clock))
    siren.running.cancel()
    await asyncio.wait([siren.running])
    assert not module.on


@pytest.mark.parametrize("signal", ["evacuation", "tsunami_voice", "ambulance"])
async def test_a_motor_refuses_what_it_cannot_play(siren, module, clock, signal):
    assert await siren.give(command(clock, signal=signal)) == "unsupported"
    assert module.edges == []


async def test_a_silent_test_reaches_the_relay_and_never_closes_it(siren, module, clock):
    assert await siren.give(command(clock, "t1", action="test")) == "finished"
    await module.stop()
    assert await siren.give(command(clock, "t2", action="test")) == "failed"
    assert module.edges == []


async def test_a_coil_that_the_module_lacks_is_a_failure(module, clock, tmp_path):
    async with motor(module, clock, tmp_path, coil=999) as siren:
        assert await siren.give(command(clock)) == "failed"
        assert "Modbus exception 2" in siren.reports[-1].reason


async def test_a_broken_connection_does_not_end_the_signal(siren, module, clock):
    await siren.give(command(clock, signal="tsunami", rounds=100))
    await module.stop()
    await module.start()
    clock.advance(timedelta(seconds=5))
    await eventually(lambda: not module.on)
    clock.advance(timedelta(seconds=5))
    await eventually(lambda: module.on)


async def test_a_relay_that_drops_out_by_itself_is_a_failure(siren, module, clock):
    await siren.give(command(clock, signal="all_clear"))
    await module.stop()
    module.on = False
    await module.start()
    clock.advance(timedelta(seconds=2))
    assert (await siren.report_of("w1", "failed")).reason == "the relay did not stay on"


async def test_a_relay_lost_while_on_is_switched_off_as_soon_as_it_answers(siren, module, clock):
    await siren.give(command(clock))
    await module.stop()
    clock.advance(timedelta(seconds=5))
    await siren.report_of("w1", "failed")
    assert await siren.give(command(clock, "s", action="stop")) == "failed"
    assert "cannot switch off" in siren.controller.faults.summary
    await module.start()
    await eventually(lambda: not module.on)
