"""`python -m tests.releases.pin COMMIT` writes tests/releases/COMMIT/."""

import asyncio
import gzip
import json
import re
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

import aiohttp

from tests.releases.pin import additions, refusals, storm
from tests.releases.pin.installation import Installation
from tests.releases.release import HERE, STORM_BEGINS, free_ports, install
from tests.releases.tap import tap_on
from tests.support.needs import program
from tests.support.postgresql import PostgreSql

_SHOWN = (
    "/v1/picture",
    "/v1/waiting",
    "/v1/decisions?limit=200",
    "/v1/rainfall/requests",
    "/v1/rainfall/zones/baolai?hours=12",
    "/v1/evacuations",
    "/v1/access",
    "/v1/audit",
    "/v1/audit/verification",
)


async def record(checkout, scratch, out):
    async with aiohttp.ClientSession(cookie_jar=aiohttp.DummyCookieJar()) as http:
        tocsin = Installation(checkout, scratch / "live", free_ports(), http, STORM_BEGINS)
        offer = json.loads(tocsin.python(HERE / "offer.py"))
        write(out / "offer.json", offer)
        has_additions = additions.are_in(offer)
        storm.write_deployment(tocsin)
        if has_additions:
            additions.add_to_deployment(tocsin.deployment)
        shutil.move(tocsin.deployment, out / "deployment")
        for name in ("routes.toml", "texts.toml"):
            shutil.copyfile(checkout / "configs" / name, out / f"shipped-{name}")
        record_postgresql_schema(tocsin, out)

        install(out / "deployment", tocsin.deployment, tocsin.ports)
        storm.give_access(tocsin)
        if has_additions:
            additions.give_access(tocsin)
        async with tocsin.running("sandbox"), tap_on(tocsin.ports.broker) as tap:
            async with tocsin.running("serve"):
                await storm.live_through(tocsin)
                if has_additions:
                    await additions.live_through(tocsin)
                await storm.end_with_texts_queued(tocsin)
                tocsin.tocsin("backup", scratch / "backup.db")
                await record_answers(tocsin, out, additions.SHOWN if has_additions else ())
            await refusals.provoke(tocsin, tap)
            write(out / "siren-traffic.json", without_repeated_heartbeats(tap.heard))
            memory = (tocsin.deployment / "sandbox/heping.json").read_text()
            write(out / "controller-memory.json", json.loads(memory))

    (out / "backup.db.gz").write_bytes(gzip.compress((scratch / "backup.db").read_bytes(), mtime=0))
    with closing(sqlite3.connect(tocsin.deployment / "tocsin.db")) as database:
        (out / "sqlite.sql").write_text("\n".join(database.iterdump()) + "\n")


def record_postgresql_schema(tocsin, out):
    """Its rows are those of sqlite.sql: PostgreSQL keeps its own time, which is not the storm's."""
    with PostgreSql() as server:
        url = server.new_database()
        install(out / "deployment", tocsin.deployment, tocsin.ports, url)
        tocsin.tocsin("token", "list")  # any command makes the tables
        dump = run(program("pg_dump"), "--schema-only", "--no-owner", url).decode()
    shutil.rmtree(tocsin.deployment)
    kept = (line for line in dump.splitlines() if not re.match(r"$|--|\\|SET |SELECT ", line))
    (out / "postgresql.sql").write_text("\n".join(kept) + "\n")


async def record_answers(tocsin, out, more_paths):
    shown = {path: await tocsin.get(path) for path in (*_SHOWN, *more_paths)}
    for each in shown["/v1/decisions?limit=200"]["decisions"]:
        path = f"/v1/decisions/{each['id']}"
        shown[path] = await tocsin.get(path)
    write(out / "shown.json", shown)
    write(out / "openapi.json", await tocsin.get("/openapi.json"))
    (out / "metrics.txt").write_text(await tocsin.get("/metrics"))
    (out / "feed.atom").write_text(await tocsin.get("/feed.atom") + "\n")
    facts = {"credentials": tocsin.credentials, "submitted": tocsin.submitted}
    write(out / "storm.json", {"stopped": tocsin.now().isoformat(), **facts})


def without_repeated_heartbeats(traffic):
    beats = [each for each in traffic if "/heartbeat/" in each[0]]
    one_of_each_kind = {tuple(json.loads(payload)): (topic, payload) for topic, payload in beats}
    return [*(each for each in traffic if each not in beats), *one_of_each_kind.values()]


def write(path, value):
    path.write_text(in_lines(value) + "\n")


def in_lines(value, depth=3):
    """JSON that is broken into lines near its top only, which keeps it short and searchable."""
    whole = json.dumps(value, ensure_ascii=False)
    if not depth or len(whole) < 400 or isinstance(value, str):
        return whole
    if isinstance(value, list):
        return "[\n" + ",\n".join(in_lines(each, 0) for each in value) + "\n]"
    members = (f"{json.dumps(key)}: {in_lines(each, depth - 1)}" for key, each in value.items())
    return "{\n" + ",\n".join(members) + "\n}"


def run(*command, given=None):
    return subprocess.run(command, input=given, stdout=subprocess.PIPE, check=True).stdout


def main(commit):
    name = run("git", "rev-parse", "--short=7", f"{commit}^{{commit}}").decode().strip()
    with TemporaryDirectory() as temporary:
        scratch = Path(temporary)
        checkout, out = scratch / "checkout", scratch / "out"
        checkout.mkdir()
        out.mkdir()
        run("tar", "-xC", checkout, given=run("git", "archive", name))
        asyncio.run(record(checkout, scratch, out))
        shutil.rmtree(HERE / name, ignore_errors=True)
        shutil.copytree(out, HERE / name)
    print(f"Pinned {name} in {HERE / name}")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit("usage: make pin-release COMMIT=...")
    main(sys.argv[1])
