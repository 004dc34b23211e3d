"""The drills, and the running of one."""

import asyncio
from collections.abc import Callable
from dataclasses import dataclass
from random import Random

from tests.chaos import harms
from tests.chaos.rig import open_rig


@dataclass(frozen=True)
class Drill:
    harm: Callable
    rounds: int
    short_rounds: int = 0  # with none, the short run leaves it out unless it is named
    on_postgresql: bool = False  # with two gateways; otherwise SQLite, with one
    sets_clock: bool = False


DRILLS = {
    "kill-sqlite": Drill(harms.kill, 50, short_rounds=3),
    "kill-postgresql": Drill(harms.kill, 50, on_postgresql=True),
    "freeze": Drill(harms.freeze, 4, on_postgresql=True),
    "postgresql": Drill(harms.crash_postgresql, 4, short_rounds=1, on_postgresql=True),
    "mosquitto": Drill(harms.crash_mosquitto, 4),
    "disk": Drill(harms.fill_disk, 4, short_rounds=1),
    "providers": Drill(harms.upset_providers, 3),
    "clock-sqlite": Drill(harms.step_clock, 2, sets_clock=True),
    "clock-postgresql": Drill(harms.step_clock, 2, on_postgresql=True, sets_clock=True),
}


async def run_drill(drill, rounds, seed, folder):
    """Returns the evidence. Separate dice keep the decisions the same however the harm falls."""
    for_decisions, for_harm = Random(f"decisions {seed}"), Random(f"harm {seed}")
    async with open_rig(folder, drill, rounds, for_decisions) as rig:
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(rig.stream.run())
            for number in range(rounds):
                await drill.harm(rig, for_harm, number)
            rig.stream.stop()
        return await rig.evidence()
