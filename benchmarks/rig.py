"""A real gateway with durable settings in a process of its own, and the load in this one."""

import asyncio
import itertools
import re
import shutil
import time
from collections.abc import AsyncIterator, Mapping, Sequence
from contextlib import AsyncExitStack, asynccontextmanager
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import aiohttp

from benchmarks.sink import Arrivals, Siren, http_sink
from channels.clock import Clock
from gateway.deployment.gazetteer import shipped_gazetteer
from tests.support.county import write_deployment
from tests.support.decisions import decision
from tests.support.mosquitto import Mosquitto
from tests.support.needs import free_port
from tests.support.processes import running, tocsin

VILLAGES = [place.code for place in shipped_gazetteer() if len(place.code) == 11]
FAR_AWAY = "10008130001"


@dataclass
class Rig:
    folder: Path
    sink_url: str
    url: str
    token: str
    http: aiohttp.ClientSession
    arrivals: Arrivals
    pid: int = 0
    start_s: float = 0
    _ids: Any = field(default_factory=itertools.count)

    @asynccontextmanager
    async def serving(self) -> AsyncIterator[None]:
        began = time.perf_counter()
        async with running("serve", "--config", self.folder) as process:
            self.pid, self.start_s = process.pid, time.perf_counter() - began
            await asyncio.sleep(1)  # for its connections to the broker and the centre
            yield

    @asynccontextmanager
    async def another_gateway(self) -> AsyncIterator[None]:
        """The same deployment, on another port."""
        with TemporaryDirectory() as copy:
            _copy_to_another_port(self.folder, Path(copy), self.url.removeprefix("http://"))
            async with running("serve", "--config", copy):
                yield

    async def submit(self, *warnings: Mapping[str, Any], **fields: Any) -> tuple[str, float]:
        """Returns the decision's id, and when the request began."""
        body = decision(*warnings, id=f"bench-{next(self._ids)}", sent=Clock().now(), **fields)
        began = time.perf_counter()
        await self.ask("POST", "/v1/decisions", json=body)
        return body["id"], began

    async def ask(self, method: str, path: str, token: str = "", **options: Any) -> str:
        headers = {"Authorization": f"Bearer {token or self.token}"}
        async with self.http.request(method, self.url + path, headers=headers, **options) as reply:
            text = await reply.text()
            assert reply.status < 300, text
            return text

    async def drained(self, lane: str) -> None:
        while f'tocsin_backlog{{lane="{lane}"}} 0' not in await self.ask("GET", "/metrics"):  # noqa: ASYNC110
            await asyncio.sleep(0.1)

    def peak_memory_mb(self) -> float:
        status = Path(f"/proc/{self.pid}/status").read_text()
        return int(re.findall(r"VmHWM:\s+(\d+)", status)[0]) / 1000


@asynccontextmanager
async def rig(
    *,
    officers: Sequence[str] = (),
    offices: Sequence[str] = (),
    sirens: Sequence[str] = (),
    sms_per_s: float = 0,
    answers_in_s: float = 0.05,
    database: str | None = None,
    limits_calls_and_faxes: bool = True,
) -> AsyncIterator[Rig]:
    """Each recipient and siren is given as the code of its area."""
    async with AsyncExitStack() as stack:
        folder, arrivals = Path(stack.enter_context(TemporaryDirectory())), Arrivals()
        broker = await stack.enter_async_context(Mosquitto())
        edit = {
            "rate_per_s = 100\n": "rate_per_s = 0\n",
            "rate_per_s = 100 ": f"rate_per_s = {sms_per_s} ",
            "[policy]": "[follow_up]\npoll_after_s = 3600\n[policy]\ncall_after_s = 3600",
        }
        if not limits_calls_and_faxes:
            edit |= {
                "rate_per_s = 10\n": "rate_per_s = 0\n",
                "\napi_key": "\nrate_per_s = 0\napi_key",
            }
        ports = write_deployment(folder, edit=edit, broker=broker, database=database)
        _write_tables(folder, officers, offices, sirens)
        await stack.enter_async_context(http_sink(ports.providers, arrivals, answers_in_s))
        for number, area in enumerate([*sirens, FAR_AWAY]):
            siren = Siren(f"s{number}", area[:8], arrivals)
            loop = asyncio.get_running_loop()
            await loop.create_connection(lambda made=siren: made, broker.host, broker.port)
            stack.callback(siren.transport.abort)
            await siren.subscribed.wait()
        added = await tocsin("token", "add", "bench", "--preapproved", "--config", folder)
        http = await stack.enter_async_context(aiohttp.ClientSession())
        sink_url, url = (f"http://127.0.0.1:{port}" for port in (ports.providers, ports.gateway))
        yield Rig(folder, sink_url, url, added.out.strip(), http, arrivals)


def _copy_to_another_port(folder: Path, copy: Path, address: str) -> None:
    shutil.copytree(folder, copy, dirs_exist_ok=True)
    settings = copy / "tocsin.toml"
    settings.write_text(settings.read_text().replace(address, f"127.0.0.1:{free_port()}"))


def _write_tables(
    folder: Path, officers: Sequence[str], offices: Sequence[str], sirens: Sequence[str]
) -> None:
    # One of each is always there, far from any warning, since an empty table is refused.
    officers, sirens = [*officers, FAR_AWAY], [*sirens, FAR_AWAY]
    people = [f"o{n},專員{n},officer,{area},0912{n:06},," for n, area in enumerate(officers)]
    people += [
        f"g{n},公所{n},local_government,{area},,022{n + 10**6}," for n, area in enumerate(offices)
    ]
    posts = [f"s{n},警報臺{n},{area},,,yes" for n, area in enumerate(sirens)]
    (folder / "recipients.csv").write_text(
        "\n".join(["id,name,role,area,mobile,fax,drill", *people])
    )
    (folder / "sirens.csv").write_text("\n".join(["id,name,area,lat,lon,voice", *posts]))
