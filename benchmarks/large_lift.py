"""How long a lift of thousands of one-village warnings takes to plan, and how much memory.

    python -m benchmarks.large_lift

Every village has an officer, and the agency's one decision has a warning for each. The lift is
planned against SQLite, with all of the warning's deliveries in the outbox and delivered.
"""

import asyncio
import json
import resource
import subprocess
import sys
import time
from dataclasses import replace
from datetime import datetime, timedelta
from tempfile import TemporaryDirectory

from sqlalchemy import text
from sqlmodel import Session

from gateway.deployment.folder import SAMPLE, load_setup
from gateway.desk import stages
from gateway.desk.decisions import Decisions
from gateway.intake.reading import Reading, read_decision
from gateway.model.access import Caller
from gateway.model.codes import VILLAGE
from gateway.model.directory import Recipient, Role
from gateway.model.values import TAIPEI
from gateway.service import favour_latency
from gateway.store.database import open_database

SIZES, RUNS = (700, 7000), 3
AGENCY = Caller(name="agency", preapproved=True)
NOW = datetime(2026, 7, 24, 15, 30, tzinfo=TAIPEI)


def open_desk(size: int) -> tuple[Decisions, list[str]]:
    setup = load_setup(SAMPLE)
    gazetteer = setup.gazetteer
    villages = [place.code for place in gazetteer if len(place.code) == VILLAGE][:size]
    officers = (
        Recipient(id=v, name=v, role=Role.OFFICER, villages=frozenset([v]), mobile=f"+8869{n:08}")
        for n, v in enumerate(villages, 1000)
    )
    directory = replace(setup.directory, recipients=(*setup.directory.recipients, *officers))
    return Decisions(replace(setup, directory=directory)), villages


def read(desk: Decisions, **fields: object) -> Reading:
    written = json.dumps({"status": "actual", "sent": NOW.isoformat(), **fields})
    return read_decision(written.encode(), desk.setup.gazetteer)


def warn(session: Session, size: int) -> dict[str, float]:
    desk, villages = open_desk(size)
    warnings = [{"hazard": "debris_flow", "level": "red", "areas": [v]} for v in villages]
    desk.submit(session, read(desk, id="red", warnings=warnings), AGENCY, NOW)
    stages.finish(session, desk, NOW)
    session.connection().execute(
        text("UPDATE delivery SET state = 'delivered' WHERE state = 'queued'")
    )
    return {}


def lift(session: Session, size: int) -> dict[str, float]:
    desk, _ = open_desk(size)
    decision = read(desk, id="lift", action="lift", references=["red"]).decision
    # A running gateway has both of these at hand.
    list(desk.in_force(session).holders())
    desk.setup.unprintable("警報")
    favour_latency()
    before_mb, began = peak_mb(), time.process_time()
    count = len(desk.preview(session, decision, AGENCY, NOW + timedelta(minutes=1)).deliveries)
    seconds = time.process_time() - began
    return {"seconds": seconds, "before_mb": before_mb, "peak_mb": peak_mb(), "deliveries": count}


def peak_mb() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


async def take_step(step: str, size: str, path: str) -> None:
    async with open_database(f"sqlite:///{path}") as database:
        print(json.dumps(await database.write({"warn": warn, "lift": lift}[step], int(size))))


def measure(size: int) -> dict[str, float]:
    """Each step has a process of its own, so that the lift's peak of memory is its own."""
    with TemporaryDirectory() as folder:
        own = [sys.executable, "-m", "benchmarks.large_lift"]
        steps = (
            [*own, step, str(size), f"{folder}/tocsin.db"] for step in ["warn", *["lift"] * RUNS]
        )
        _, *runs = (json.loads(subprocess.check_output(step)) for step in steps)
    return dict(sorted(runs, key=lambda run: run["seconds"])[RUNS // 2])


def main() -> None:
    if sys.argv[1:]:
        asyncio.run(take_step(*sys.argv[1:]))
        return
    small, large = found = list(map(measure, SIZES))
    for size, each in zip(SIZES, found, strict=True):
        print(
            f"{size:>5} warnings, {each['deliveries']:,} deliveries: {each['seconds']:.2f} s; "
            f"the process grows from {each['before_mb']:.0f} to {each['peak_mb']:.0f} MB"
        )
    print(f"Ten times the size takes {large['seconds'] / small['seconds']:.1f} times as long.")


if __name__ == "__main__":
    main()
