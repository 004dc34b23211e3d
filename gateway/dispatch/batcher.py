"""Lets many callers share one transaction."""

import asyncio
from collections.abc import Awaitable, Callable, Sequence
from typing import Generic, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")


class Batcher(Generic[Item, Result]):
    """One transaction at a time, taking all that came during the last.

    A thousand receipts then put one write ahead of a siren's, and not a thousand.
    """

    def __init__(self, work: Callable[[Sequence[Item]], Awaitable[Result]]) -> None:
        self._work = work
        self._turn = asyncio.Lock()
        self._gathering: tuple[list[Item], asyncio.Task[Result]] | None = None

    async def add(self, item: Item) -> Result:
        """Returns the result of the batch that the item went in."""
        if self._gathering is None:
            items: list[Item] = []
            self._gathering = items, asyncio.create_task(self._flush(items))
        items, flushing = self._gathering
        items.append(item)
        return await asyncio.shield(flushing)

    async def _flush(self, items: Sequence[Item]) -> Result:
        async with self._turn:
            self._gathering = None
            return await self._work(items)
