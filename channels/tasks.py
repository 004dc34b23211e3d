"""Runs coroutines side by side, leaves none behind, and raises plain errors rather than groups."""

import asyncio
from collections.abc import AsyncIterator, Coroutine, Iterable
from contextlib import asynccontextmanager
from typing import Any, TypeVar

Result = TypeVar("Result")


@asynccontextmanager
async def in_background(work: Coroutine[Any, Any, Result]) -> AsyncIterator[asyncio.Task[Result]]:
    task = asyncio.create_task(work)
    try:
        yield task
    finally:
        task.cancel()
        await asyncio.gather(task, return_exceptions=True)


async def until_first_ends(*work: Coroutine[Any, Any, object]) -> None:
    """Cancels the rest as soon as one returns or raises, and raises what that one raised."""
    await _side_by_side(work, asyncio.FIRST_COMPLETED)


async def until_all_end(*work: Coroutine[Any, Any, object]) -> None:
    """Cancels the rest as soon as one raises."""
    if work:
        await _side_by_side(work, asyncio.FIRST_EXCEPTION)


async def _side_by_side(work: Iterable[Coroutine[Any, Any, object]], until: str) -> None:
    tasks = [asyncio.create_task(each) for each in work]
    try:
        done, _ = await asyncio.wait(tasks, return_when=until)
    finally:
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)
    for task in done:
        task.result()
