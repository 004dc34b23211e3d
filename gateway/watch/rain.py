from gateway.dispatch.core import Core


async def watch_rain(core: Core) -> None:
    return None
