from gateway.dispatch.core import Core


async def watch_feeds(core: Core) -> None:
    return None
