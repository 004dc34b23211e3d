"""The `controller` command in a process of its own."""

import asyncio
import json
import sys
from contextlib import asynccontextmanager

from channels.siren.message import Heartbeat
from tests.channels.siren.orders import HUALIEN, PUBLIC_KEY, next_event
from tests.support.waiting import eventually

_COMMAND = "import typer; from gateway.cli.controller import controller; typer.run(controller)"


def write_settings(directory, broker, output, **changes):
    def lines(table):
        return "".join(f"{key} = {json.dumps(value)}\n" for key, value in table.items())

    top = {
        "id": "harbour",
        "township": HUALIEN,
        "trusted_keys": [PUBLIC_KEY],
        "memory_file": "memory.json",
    }
    file = directory / "controller.toml"
    file.write_text(f"{lines(top | changes)}[broker]\n{lines(broker)}[output]\n{lines(output)}")
    return file


@asynccontextmanager
async def controller_process(file, link):
    """Gives the process once `link` has heard its first heartbeat."""
    await eventually(lambda: link.connected)
    process = await asyncio.create_subprocess_exec(sys.executable, "-c", _COMMAND, file)
    try:
        await next_event(link, lambda event: isinstance(event, Heartbeat) and event.online)
        yield process
    finally:
        if process.returncode is None:
            process.terminate()
            await process.wait()
