"""`tocsin serve` on a clock that its parent moves, with a watch kept on its event loop.

Each line of its input is a number of seconds to skip. It answers with the longest stall since the
line before, in seconds.
"""

import asyncio
import runpy
import sys
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from datetime import UTC, datetime, timedelta
from typing import Any

from channels.clock import MovableClock
from channels.tasks import in_background
from gateway import service

_PULSE_S = 0.01
_run_gateway = service.run_gateway


@asynccontextmanager
async def run_movable(*arguments: Any, **options: Any) -> AsyncIterator[service.Gateway]:
    clock, longest_stall_s = MovableClock(datetime.now(UTC)), 0.0

    async def take_the_pulse() -> None:
        nonlocal longest_stall_s
        while True:
            due = time.perf_counter() + _PULSE_S
            await asyncio.sleep(_PULSE_S)
            longest_stall_s = max(longest_stall_s, time.perf_counter() - due)

    async def obey() -> None:
        nonlocal longest_stall_s
        lines = asyncio.StreamReader()
        protocol = asyncio.StreamReaderProtocol(lines)
        await asyncio.get_running_loop().connect_read_pipe(lambda: protocol, sys.stdin)
        async for line in lines:
            clock.advance(timedelta(seconds=float(line)))
            print(longest_stall_s, flush=True)
            longest_stall_s = 0.0

    async with (
        _run_gateway(*arguments, clock=clock, **options) as gateway,
        in_background(take_the_pulse()),
        in_background(obey()),
    ):
        yield gateway


if __name__ == "__main__":
    service.run_gateway = run_movable
    runpy.run_module("gateway", run_name="__main__")
