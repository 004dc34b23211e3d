import asyncio
import inspect


async def eventually(probe, *, patience_s=30):
    """Returns the first true result of `probe`. The patience only bounds a failing test."""
    async with asyncio.timeout(patience_s):
        while True:
            result = probe()
            if inspect.isawaitable(result):
                result = await result
            if result:
                return result
            await asyncio.sleep(0.01)
