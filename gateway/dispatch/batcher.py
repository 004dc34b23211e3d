"""Lets many callers share one commit."""

import asyncio
from collections.abc import Awaitable, Callable, Sequence
from typing import Generic, TypeVar

T = TypeVar("T")


class Batcher(Generic[T]):
    """One write at a time, taking all that came during the last.

    A thousand receipts then put one write ahead of a siren's, and not a thousand.
    """

    def __init__(self, write: Callable[[Sequence[T]], Awaitable[object]]) -> None:
        self._write = write
        self._turn = asyncio.Lock()
        self._gathering: tuple[list[T], asyncio.Task[None]] | None = None

    async def add(self, item: T) -> None:
        """Returns once the item is written."""
        if self._gathering is None:
            items: list[T] = []
            self._gathering = items, asyncio.create_task(self._flush(items))
        items, flushing = self._gathering
        items.append(item)
        await asyncio.shield(flushing)

    async def _flush(self, items: Sequence[T]) -> None:
        async with self._turn:
            self._gathering = None
            await self._write(items)
