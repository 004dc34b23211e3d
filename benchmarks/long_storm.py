"""Whether a gateway ages in a storm of five days, and how soon sirens obey meanwhile.

    python -m benchmarks.long_storm [--short] [--bulletins N] [--postgresql] [--all-coasts]

The agency sends a bulletin in each hour of the gateway's clock, which skips ahead whenever the
gateway is at rest. docs/performance.md says what else happens, and how each figure is taken.
"""

import argparse
import asyncio
import itertools
import math
import os
import sys
import time
from collections import defaultdict, deque
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import ExitStack, asynccontextmanager
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path
from random import Random
from statistics import median
from typing import Any

from benchmarks.rig import VILLAGES, Rig, rig
from channels.clock import Clock
from gateway.deployment.gazetteer import shipped_gazetteer
from tests.support.decisions import EAST_COAST, debris, decision, hours, tsunami
from tests.support.postgresql import PostgreSql
from tests.support.processes import environment, tocsin

BULLETINS, SHORT_RUN, RECIPIENTS, SIRENS = 120, 15, 3000, 300
MOST_SLOWING, MOST_MEMORY_MB, LONGEST_STALL_MS, LONGEST_WAIT_MS = 1.3, 400, 250, 150
COMPARED = 3  # bulletins at each end: from the second on, and the last
MOMENTS = (0.02, 0.1, 0.3, 0.5, 0.8)  # as parts of the time that a bulletin takes alone

COAST = sorted(shipped_gazetteer().villages(shipped_gazetteer().resolve(EAST_COAST)))
_HILLY_COUNTIES = ("10015", "10014", "10002", "10008", "10013")
_INLAND = [v for county in _HILLY_COUNTIES for v in VILLAGES if v.startswith(county)]
AT_RISK = list(dict.fromkeys([*COAST, *_INLAND]))[:800]
TOWNSHIPS = sorted({village[:8] for village in AT_RISK})
WITH_SIRENS = AT_RISK[: SIRENS - 1]  # the rig adds one more, and an officer

_RIGHTS = {
    "agency": ("--preapproved", "--no-sirens"),
    "county": ("--preapproved",),
    "clerk": (),
    "chief": ("--approver",),
}

Request = Callable[[], Awaitable[object]]


class Gateway:
    """The process, its clock, and the people who talk to it."""

    def __init__(self, rig: Rig, process: asyncio.subprocess.Process, tokens: dict[str, str]):
        self.rig, self._process, self._tokens = rig, process, tokens
        self._skipped, self._ids = timedelta(), itertools.count(1)

    def now(self) -> datetime:
        return Clock().now() + self._skipped

    async def skip(self, time: timedelta) -> float:
        """Returns the longest stall since the last skip, in milliseconds."""
        assert self._process.stdin and self._process.stdout
        self._process.stdin.write(f"{time.total_seconds()}\n".encode())
        self._skipped += time
        return float(await self._process.stdout.readline()) * 1000

    async def post(self, by: str, path: str, body: object = None) -> None:
        await self.rig.ask("POST", f"/v1/{path}", token=self._tokens[by], json=body)

    def draft(self, *warnings: Any, **fields: Any) -> dict[str, Any]:
        return decision(*warnings, id=f"d{next(self._ids)}", sent=self.now(), **fields)

    async def submit(self, by: str, draft: dict[str, Any]) -> float:
        """Returns the milliseconds until the answer, which follows the last of its planning."""
        began = time.perf_counter()
        await self.post(by, "decisions", draft)
        return (time.perf_counter() - began) * 1000

    async def lift(self, draft: dict[str, Any]) -> None:
        await self.submit("county", self.draft(action="lift", references=[draft["id"]]))

    async def rest(self) -> None:
        """Waits until it has next to nothing to do, and nothing queued."""
        async with asyncio.timeout(300):
            while True:
                before = self._processor_s()
                await asyncio.sleep(0.2)
                if self._processor_s() - before < 0.04 and not await self._has_a_backlog():
                    return

    def _processor_s(self) -> float:
        fields = Path(f"/proc/{self._process.pid}/stat").read_text().rpartition(")")[2].split()
        return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")

    async def _has_a_backlog(self) -> bool:
        lines = (await self.rig.ask("GET", "/metrics")).splitlines()
        return any(float(line.split()[-1]) for line in lines if line.startswith("tocsin_backlog{"))


@asynccontextmanager
async def open_gateway(database: str | None) -> AsyncIterator[Gateway]:
    officers = list(itertools.islice(itertools.cycle(AT_RISK), RECIPIENTS - len(TOWNSHIPS) - 1))
    async with rig(
        officers=officers,
        offices=TOWNSHIPS,
        sirens=WITH_SIRENS,
        database=database,
        limits_calls_and_faxes=False,
    ) as prepared:
        tokens = {}
        for name, rights in _RIGHTS.items():
            added = await tocsin("token", "add", name, *rights, "--config", prepared.folder)
            tokens[name] = added.out.strip()
        log = prepared.folder / "gateway.log"
        with log.open("wb") as errors:
            process = await asyncio.create_subprocess_exec(
                *(sys.executable, "-m", "benchmarks.movable_gateway"),
                *("serve", "--config", str(prepared.folder)),
                env=environment(),
                stdin=asyncio.subprocess.PIPE,
                stdout=asyncio.subprocess.PIPE,
                stderr=errors,
            )
        try:
            prepared.pid, gateway = process.pid, Gateway(prepared, process, tokens)
            await gateway.skip(timedelta())  # which it answers once it is ready
            await asyncio.sleep(1)
            await gateway.rest()
            await gateway.skip(timedelta())  # warming up is no part of the storm
            yield gateway
            assert "Traceback" not in log.read_text(), "the gateway logged a fault"
        except Exception:
            print(log.read_text()[-5000:], file=sys.stderr)
            raise
        finally:
            if process.returncode is None:
                process.kill()
            await process.wait()


class Storm:
    def __init__(self, gateway: Gateway, bulletins: int, coasts: list[str]) -> None:
        self.bulletin_ms: dict[int, float] = {}
        self.order_ms: dict[int, list[float]] = defaultdict(list)
        self.stall_ms: dict[int, float] = {}
        self.wait_ms: dict[str, list[float]] = defaultdict(list)
        self.early = range(2, 2 + COMPARED)
        self.late = range(bulletins - COMPARED + 1, bulletins + 1)
        self._gateway, self._bulletins, self._coasts = gateway, bulletins, coasts
        self._chance, self._levels = Random(1), dict[str, str]()
        self._orders = deque[dict[str, Any]]()
        self._to_order = itertools.cycle(self._chance.sample(WITH_SIRENS, len(WITH_SIRENS)))
        self._tsunamis, self._moments = itertools.count(115001), itertools.cycle(MOMENTS)
        self._urgent = (self._stop_all, self._by_token, self._by_approval, self._by_its_sirens)

    async def run(self) -> None:
        trials = itertools.cycle(itertools.product((True, False), self._urgent))
        for number in range(1, self._bulletins + 1):
            bulletin = await self._next_bulletin(number)
            is_compared = number in self.early or number in self.late
            in_its_midst, trial = (False, None) if is_compared or number == 1 else next(trials)
            if trial and in_its_midst:
                await trial(bulletin)
            else:
                self.bulletin_ms[number] = await self._gateway.submit("agency", bulletin)
            await self._gateway.rest()
            await self._order_villages_out(number, 3 if is_compared else 2)
            if trial and not in_its_midst:
                await trial(None)
            for last_trial in self._urgent if number == self._bulletins else ():
                await last_trial(None)
            self.stall_ms[number] = await self._gateway.skip(hours(1))
            await self._gateway.rest()
            self._show_progress(number)
        after_the_last_skip = await self._gateway.skip(timedelta())
        self.stall_ms[self._bulletins] = max(self.stall_ms[self._bulletins], after_the_last_skip)

    async def _next_bulletin(self, number: int) -> dict[str, Any]:
        """Of the villages that it leaves out, half are lifted and half are left to expire."""
        chance, levels, size = self._chance, self._levels, self._size(number)
        fresh = [village for village in AT_RISK if village not in levels]
        leaving = chance.sample(sorted(levels), max(len(levels) // 40, len(levels) - size))
        for village in leaving:
            del levels[village]
        for village in chance.sample(sorted(levels), len(levels) // 20):
            levels[village] = "red" if levels[village] == "yellow" else "yellow"
        for village in chance.sample(fresh, size - len(levels)):
            levels[village] = chance.choice(("yellow", "yellow", "red"))
        if leaving:
            lifted = {"hazard": "debris_flow", "areas": leaving[::2]}
            await self._gateway.submit("agency", self._gateway.draft(lifted, action="lift"))
            await self._gateway.rest()
        warnings = (debris(level, v, torrents=[f"DF{v}"]) for v, level in sorted(levels.items()))
        return self._gateway.draft(*warnings, lasts=hours(3), report_number=number)

    def _size(self, number: int) -> int:
        """From 450 up to 600, down to 300 and back, so that those compared are of one size."""
        first, last = self.early[-1], self.late[0] - 1
        part = min(max((number - first) / (last - first), 0), 1)
        return 450 + round(150 * math.sin(math.tau * part))

    async def _order_villages_out(self, number: int, count: int) -> None:
        """Each has a siren. Some hours on, two in three are lifted, and the rest left to lapse."""
        gateway = self._gateway
        for village in itertools.islice(self._to_order, count):
            order = gateway.draft(debris("evacuate", village, route=f"沿{number}號道路往高處"))
            self.order_ms[number].append(await gateway.submit("county", order))
            self._orders.append(order)
            await gateway.rest()
        while len(self._orders) > 9:
            oldest = self._orders.popleft()
            if self._chance.random() < 2 / 3:
                await gateway.lift(oldest)
        await gateway.rest()

    async def _stop_all(self, bulletin: dict[str, Any] | None) -> None:
        request = partial(self._gateway.post, "county", "sirens/stop", {})
        marks = {"Stop all, to the first siren": 1, "Stop all, to the last siren": SIRENS}
        await self._time(request, "stop all", marks, bulletin)

    async def _by_token(self, bulletin: dict[str, Any] | None) -> None:
        warning = self._tsunami()
        request = partial(self._gateway.submit, "county", warning)
        await self._time_tsunami(warning, request, "by token", bulletin)

    async def _by_approval(self, bulletin: dict[str, Any] | None) -> None:
        await self._gateway.submit("clerk", warning := self._tsunami())
        request = partial(self._gateway.post, "chief", f"decisions/{warning['id']}/approve")
        await self._time_tsunami(warning, request, "by approval", bulletin)

    async def _by_its_sirens(self, bulletin: dict[str, Any] | None) -> None:
        await self._gateway.submit("agency", warning := self._tsunami())
        request = partial(self._gateway.post, "chief", f"decisions/{warning['id']}/sirens/approve")
        await self._time_tsunami(warning, request, "by approval of its sirens", bulletin)

    def _tsunami(self) -> dict[str, Any]:
        number = next(self._tsunamis)
        return self._gateway.draft(tsunami(*self._coasts, origin="near", number=number))

    async def _time_tsunami(
        self, warning: dict[str, Any], request: Request, how: str, bulletin: dict[str, Any] | None
    ) -> None:
        await self._time(request, "tsunami_voice", {f"A tsunami's first siren, {how}": 1}, bulletin)
        await self._gateway.lift(warning)
        await self._gateway.rest()

    async def _time(
        self, request: Request, command: str, marks: dict[str, int], bulletin: dict[str, Any] | None
    ) -> None:
        """`marks` gives each figure's name, and how many sirens must have the command by then."""
        await self._gateway.rest()
        arrivals, when = self._gateway.rig.arrivals, "at rest"
        async with asyncio.TaskGroup() as tasks:
            if bulletin:
                sending = tasks.create_task(self._gateway.submit("agency", bulletin))
                await asyncio.sleep(next(self._moments) * min(self.bulletin_ms.values()) / 1000)
                when = "just after a bulletin" if sending.done() else "in mid-bulletin"
            before, began = len(arrivals.times[command]), time.perf_counter()
            await request()
            for name, count in marks.items():
                came = await arrivals.reach(command, before + count)
                self.wait_ms[f"{name}, {when}"].append((came - began) * 1000)
        await self._gateway.rest()

    def _show_progress(self, number: int) -> None:
        took = f"{ms:.0f} ms" if (ms := self.bulletin_ms.get(number)) else "not timed"
        print(
            f"{number:3}: {len(self._levels)} villages, {took}; "
            f"an order {median(self.order_ms[number]):.0f} ms; "
            f"stalled {self.stall_ms[number]:.0f} ms; {self._gateway.rig.peak_memory_mb():.0f} MB",
            file=sys.stderr,
            flush=True,
        )


def report(storm: Storm, memory_mb: float) -> bool:
    """Prints each figure, and returns whether every target is met."""
    rows: list[tuple[str, bool]] = []
    ends = (storm.early, storm.late)
    for name, (early, late) in {
        "A bulletin": [[storm.bulletin_ms[n] for n in end] for end in ends],
        "A one-village order": [[ms for n in end for ms in storm.order_ms[n]] for end in ends],
    }.items():
        slowing = median(late) / median(early)
        figures = f"{median(early):.0f} ms at first and {median(late):.0f} ms at the end"
        line = f"{name}: {figures}, {slowing:.2f} times; target {MOST_SLOWING}"
        rows.append((line, slowing <= MOST_SLOWING))
    line = f"Peak memory: {memory_mb:.0f} MB; target {MOST_MEMORY_MB} MB"
    rows.append((line, memory_mb < MOST_MEMORY_MB))
    hour, stall_ms = max(storm.stall_ms.items(), key=lambda item: item[1])
    line = f"Longest stall: {stall_ms:.0f} ms, at bulletin {hour}; target {LONGEST_STALL_MS} ms"
    rows.append((line, stall_ms < LONGEST_STALL_MS))
    for name, waits in sorted(storm.wait_ms.items()):
        figures = f"median {median(waits):.0f} ms, worst {max(waits):.0f} ms of {len(waits)}"
        line = f"{name}: {figures}; target {LONGEST_WAIT_MS} ms"
        rows.append((line, max(waits) < LONGEST_WAIT_MS))
    for line, is_met in rows:
        print(f"{line}, {'met' if is_met else 'MISSED'}")
    return all(is_met for _, is_met in rows)


async def main(bulletins: int, coasts: list[str], database: str | None) -> bool:
    async with open_gateway(database) as gateway:
        storm = Storm(gateway, bulletins, coasts)
        await storm.run()
        times = gateway.rig.arrivals.times
        kinds = ("sms", "call", "fax", "broadcast", "siren")
        print("Received:", ", ".join(f"{kind} {len(times[kind]):,}" for kind in kinds))
        return report(storm, gateway.rig.peak_memory_mb())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks.long_storm")
    parser.add_argument("--bulletins", type=int, default=BULLETINS, metavar="N")
    parser.add_argument("--short", dest="bulletins", action="store_const", const=SHORT_RUN)
    parser.add_argument("--postgresql", action="store_true")
    parser.add_argument("--all-coasts", action="store_true", help="for each tsunami")
    options = parser.parse_args()
    if options.bulletins < SHORT_RUN:
        parser.error(f"it takes {SHORT_RUN} bulletins to try everything once")
    zones = [z.name for z in shipped_gazetteer().zones] if options.all_coasts else [EAST_COAST]
    with ExitStack() as stack:
        server = stack.enter_context(PostgreSql(durable=True)) if options.postgresql else None
        sys.exit(not asyncio.run(main(options.bulletins, zones, server and server.new_database())))
