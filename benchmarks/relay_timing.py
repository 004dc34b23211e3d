"""How closely a relay follows the statutory 85 s tsunami pattern.

    python -m benchmarks.relay_timing

The controller runs in its own process on the real clock, and gets its order over MQTT. A pymodbus
server in this process stamps each change of the coil. The order is repeated every second, as a
gateway that hears no answer would, so the controller is verifying and saving all the while.
"""

import asyncio
import json
import statistics
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from channels.clock import Clock
from channels.siren.link import MqttSettings
from gateway.sandbox.broker import embedded_broker
from tests.channels.siren.orders import PEM, order
from tests.channels.siren.process import controller_process, write_settings
from tests.channels.siren.relay_module import RelayModule

STATUTORY_EDGES_S = range(0, 86, 5)
TARGET_MS = 50


async def watch_a_tsunami_signal(directory: Path) -> list[tuple[float, bool]]:
    clock = Clock()
    async with embedded_broker() as port, RelayModule() as module:
        reach = {"host": "127.0.0.1", "port": port, "protocol": "3.1.1"}
        file = write_settings(directory, reach, module.settings)
        async with (
            MqttSettings(**reach, signing_key=PEM).open(clock) as link,
            controller_process(file, link),
        ):
            warning, until = order(clock), time.monotonic() + 90
            while time.monotonic() < until:
                await link.send(warning)
                await asyncio.sleep(1)
            return list(module.edges)


def main() -> None:
    with TemporaryDirectory() as directory:
        edges = asyncio.run(watch_a_tsunami_signal(Path(directory)))
    if [on for _, on in edges] != [True, False] * 9:
        sys.exit(f"expected nine soundings, and saw {len(edges)} edges")
    errors_ms = [
        abs(at - edges[0][0] - due) * 1000
        for (at, _), due in zip(edges, STATUTORY_EDGES_S, strict=True)
    ][1:]
    median_ms, worst_ms = statistics.median(errors_ms), max(errors_ms)
    print(
        json.dumps({"median_error_ms": round(median_ms, 1), "worst_error_ms": round(worst_ms, 1)})
    )
    if worst_ms > TARGET_MS:
        sys.exit(f"an edge was more than {TARGET_MS} ms out")


if __name__ == "__main__":
    main()
