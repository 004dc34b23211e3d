"""How soon a tsunami's first siren is commanded while the gateway is busy with long work.

    python -m benchmarks.tsunami_ahead [--postgresql] [--other-gateway] [plan] [lift] [rain] [own]

Each kind of long work is timed alone. It is then begun again for each of several moments, by a new
gateway on a fresh copy of the database, and at that moment the same token warns the east coast,
where every village has an officer and a siren. With --other-gateway the long work is given to one
gateway and the tsunami to another. `own` has no other work: the 100,000 live on the coast itself.
"""

import asyncio
import itertools
import json
import shutil
import statistics
import sys
import time
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import AsyncExitStack, ExitStack, asynccontextmanager
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from pathlib import Path

import psycopg
from sqlalchemy import text
from sqlmodel import Session, select

from benchmarks import rain_watch
from benchmarks.rig import FAR_AWAY, VILLAGES, Rig, rig
from channels.clock import Clock
from gateway.deployment.folder import load_setup
from gateway.deployment.gazetteer import shipped_gazetteer
from gateway.desk import stages
from gateway.desk.decisions import Decisions
from gateway.intake.reading import read_decision
from gateway.model.access import Caller
from gateway.rain.store import watch_state
from gateway.rain.store.tables import RainPictureRow
from gateway.store.database import Database, open_database
from tests.support.decisions import EAST_COAST, debris, decision, tsunami
from tests.support.needs import free_port
from tests.support.postgresql import PostgreSql
from tests.support.processes import running

MOMENTS = (0.02, 0.3, 0.6, 0.85)  # as parts of the time that the long work takes alone
TARGET_MS = {"SQLite": 150, "PostgreSQL": 250}
RECIPIENTS, WARNINGS, RAIN_SCALE = 100_000, 7000, 10

COAST = sorted(shipped_gazetteer().villages(shipped_gazetteer().resolve(EAST_COAST)))
CITY = [code for code in VILLAGES if code.startswith("65")]
WARNED = [*COAST, *sorted(set(VILLAGES) - set(COAST))][:WARNINGS]


async def nothing(*_: object) -> None:
    pass


@dataclass(frozen=True, kw_only=True)
class LongWork:
    title: str
    officers: list[str]
    prepare: Callable[[Path, Database], Awaitable[None]] = nothing  # with no gateway running
    settle: Callable[[Database], Awaitable[None]] = nothing  # until one that started is at rest
    run: Callable[[Rig, Database], Awaitable[None]] | None = None


def crowd_in(villages: list[str]) -> list[str]:
    return list(itertools.islice(itertools.cycle(villages), RECIPIENTS))


async def use_a_little(gateway: Rig) -> None:
    """As any gateway has been by the time of a storm, so its connections are open."""
    await asyncio.gather(*(gateway.ask("GET", "/v1/decisions") for _ in range(10)))
    await gateway.submit(debris("prealert", FAR_AWAY))


async def warn_the_city(gateway: Rig, _: Database) -> None:
    await gateway.submit(debris("prealert", "65000"))


async def warn_every_village(folder: Path, database: Database) -> None:
    """The coast's too, so that the tsunami's own plan has to reckon with what stands."""
    desk, now = Decisions(load_setup(folder)), Clock().now()
    body = decision(*(debris("red", village) for village in WARNED), id="red", sent=now)
    reading = read_decision(json.dumps(body).encode(), desk.setup.gazetteer)
    await database.write(desk.submit, reading, Caller(name="bench", preapproved=True), now)
    await database.write(stages.finish, desk, now)
    arrived = text("UPDATE delivery SET state = 'delivered', due_at = NULL WHERE state = 'queued'")
    await database.write(lambda session: session.connection().execute(arrived).close())


async def lift_them(gateway: Rig, _: Database) -> None:
    await gateway.submit(action="lift", references=["red"])


def latest_slot() -> datetime:
    now = Clock().now()
    return now.replace(minute=now.minute // 10 * 10, second=0, microsecond=0)


async def watch_the_rain(folder: Path, database: Database) -> None:
    rain_watch.write_zones(folder, RAIN_SCALE)
    until = latest_slot() - timedelta(minutes=10)
    await database.write(rain_watch.fill_history, rain_watch.STATIONS * RAIN_SCALE, until)


async def rain_is_judged(database: Database) -> None:
    def is_judged(session: Session) -> bool:
        judged = session.exec(select(RainPictureRow.stamp)).first()
        return judged == str(watch_state.stamp(session))

    while not await database.read(is_judged):  # noqa: ASYNC110
        await asyncio.sleep(0.1)


async def update_the_rain(gateway: Rig, database: Database) -> None:
    at = latest_slot().isoformat()
    readings = [
        {"station": f"s{n}", "time": at, "minutes": 10, "mm": n % 4 / 2}
        for n in range(rain_watch.STATIONS * RAIN_SCALE)
    ]
    await gateway.ask("POST", "/v1/rainfall", json={"readings": readings})
    await rain_is_judged(database)


KINDS = {
    "plan": LongWork(
        title="a plan for 100,000 recipients", officers=COAST + crowd_in(CITY), run=warn_the_city
    ),
    "lift": LongWork(
        title="a lift of 7,000 warnings", officers=WARNED, prepare=warn_every_village, run=lift_them
    ),
    "rain": LongWork(
        title="a tenfold rain update",
        officers=COAST,
        prepare=watch_the_rain,
        settle=rain_is_judged,
        run=update_the_rain,
    ),
    "own": LongWork(title="its own plan for 100,000", officers=crowd_in(COAST)),
}


class Trials:
    """Runs gateways on copies of one prepared deployment."""

    def __init__(self, prepared: Rig, url: str, work: LongWork, gateways: int) -> None:
        self._prepared, self._url, self._work, self._gateways = prepared, url, work, gateways

    async def alone_s(self) -> float:
        assert self._work.run
        async with self._fresh() as (busy, _, database):
            began = time.perf_counter()
            await self._work.run(busy, database)
            return time.perf_counter() - began

    async def first_siren_ms(self, after_s: float | None) -> float | None:
        """With no long work if there is no moment. None if that work was already over."""
        async with self._fresh() as (busy, warned, database):
            run = self._work.run if self._work.run and after_s else nothing
            tasks = [asyncio.ensure_future(run(busy, database))]
            try:
                if after_s and (await asyncio.wait(tasks, timeout=after_s))[0]:
                    return tasks[0].result()
                before, began = len(warned.arrivals.times["siren"]), time.perf_counter()
                tasks.append(
                    asyncio.ensure_future(warned.submit(tsunami(EAST_COAST, origin="near")))
                )
                first = await warned.arrivals.reach("siren", before + 1)
                await warned.arrivals.reach("siren", before + len(COAST))
                return (first - began) * 1000
            finally:
                for task in tasks:
                    task.cancel()
                await asyncio.wait(tasks)

    @asynccontextmanager
    async def _fresh(self) -> AsyncIterator[tuple[Rig, Rig, Database]]:
        """The gateway that is to be busy, and the one that is to take the tsunami."""
        async with AsyncExitStack() as stack:
            url, gateways = self._copy_of_the_database(), []
            for number in range(self._gateways):
                gateways.append(gateway := self._copy_of_the_folder(number, url))
                await stack.enter_async_context(running("serve", "--config", gateway.folder))
                await use_a_little(gateway)
            database = await stack.enter_async_context(open_database(url, as_it_is=True))
            await self._work.settle(database)
            await asyncio.sleep(2)  # for its connections, and all else that follows a start
            yield gateways[0], gateways[-1], database

    def _copy_of_the_database(self) -> str:
        server, _, name = self._url.rpartition("/")
        if self._url.startswith("sqlite:"):
            for old in self._prepared.folder.glob("trial.db*"):
                old.unlink()
            shutil.copy(self._prepared.folder / name, self._prepared.folder / "trial.db")
            return f"{server}/trial.db"
        with psycopg.connect(f"{server}/postgres", autocommit=True) as connection:
            connection.execute("DROP DATABASE IF EXISTS trial WITH (FORCE)")
            connection.execute(f"CREATE DATABASE trial TEMPLATE {name}")
        return f"{server}/trial"

    def _copy_of_the_folder(self, number: int, url: str) -> Rig:
        source, port = self._prepared.folder, free_port()
        folder = source / f"gateway{number}"
        others = shutil.ignore_patterns("gateway?", "*.db*")
        shutil.copytree(source, folder, ignore=others, dirs_exist_ok=True)
        settings = (source / "tocsin.toml").read_text()
        settings = settings.replace(self._url, url).replace("sqlite:///tocsin.db", url)
        address = self._prepared.url.removeprefix("http://")
        (folder / "tocsin.toml").write_text(settings.replace(address, f"127.0.0.1:{port}"))
        return replace(self._prepared, folder=folder, url=f"http://127.0.0.1:{port}")


async def measure(work: LongWork, server: PostgreSql | None, gateways: int) -> bool:
    shared = server.new_database() if server else None
    async with rig(officers=work.officers, sirens=COAST, database=shared) as prepared:
        url = shared or f"sqlite:///{prepared.folder}/tocsin.db"
        async with open_database(url) as database:
            await work.prepare(prepared.folder, database)
        trials = Trials(prepared, url, work, gateways)
        if work.run:
            alone_s = await trials.alone_s()
            title = f"{work.title}, which takes {alone_s:.1f} s"
            found = [await trials.first_siren_ms(alone_s * part) for part in MOMENTS]
        else:
            title, found = work.title, [await trials.first_siren_ms(None) for _ in range(3)]
    delays = [each for each in found if each is not None]
    target = TARGET_MS["PostgreSQL" if server else "SQLite"]
    each = ", ".join("over by then" if ms is None else f"{ms:.0f}" for ms in found)
    print(
        f"A tsunami's first siren during {title}: median {statistics.median(delays):.0f} ms, "
        f"worst {max(delays):.0f} ms; target {target} ms, "
        f"{'met' if max(delays) <= target else 'MISSED'}\n  at each moment: {each}",
        flush=True,
    )
    return max(delays) <= target


async def main(server: PostgreSql | None, gateways: int) -> bool:
    chosen = [work for name, work in KINDS.items() if name in sys.argv] or KINDS.values()
    return all([await measure(work, server, gateways) for work in chosen])


if __name__ == "__main__":
    is_elsewhere = "--other-gateway" in sys.argv
    with ExitStack() as stack:
        is_shared = is_elsewhere or "--postgresql" in sys.argv
        server = stack.enter_context(PostgreSql(durable=True)) if is_shared else None
        sys.exit(not asyncio.run(main(server, 2 if is_elsewhere else 1)))
