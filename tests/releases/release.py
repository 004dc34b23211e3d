"""A pinned release: the folder that `make pin-release` wrote, and ways to put it back to work."""

import json
import re
import shutil
import sqlite3
from contextlib import closing
from dataclasses import astuple
from datetime import datetime
from pathlib import Path

import psycopg
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from gateway.model.values import TAIPEI
from gateway.sandbox.sample import Ports
from tests.support.needs import free_port

HERE = Path(__file__).parent
STORM_BEGINS = datetime(2026, 7, 24, 16, 0, tzinfo=TAIPEI)
PASSWORD = "test-only-password"
SIGNING_KEY = Ed25519PrivateKey.from_private_bytes(b"test-only".ljust(32))
SIGNED_WITH = b"tocsin-siren-1\n"

_SAMPLE_PORTS = ("8246", "8247", "8248")
_COUNTED_COLUMNS = """
    SELECT table_name, column_name FROM information_schema.columns
    WHERE column_default LIKE 'nextval%'
"""


def free_ports():
    return Ports(free_port(), free_port(), free_port())


def install(deployment, folder, ports, database_url=None):
    """Copies a pinned deployment, with the tests' signing key, these ports and this database."""
    shutil.copytree(deployment, folder, dirs_exist_ok=True)
    moved = dict(zip(_SAMPLE_PORTS, map(str, astuple(ports)), strict=True))
    settings = (folder / "tocsin.toml").read_text()
    settings = re.sub(rf"\b({'|'.join(moved)})\b", lambda port: moved[port[0]], settings)
    if database_url:
        settings = settings.replace("sqlite:///tocsin.db", database_url)
    (folder / "tocsin.toml").write_text(settings)
    pem = SIGNING_KEY.private_bytes(
        serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    )
    (folder / "siren-signing.pem").write_bytes(pem)


class Release:
    def __init__(self, folder):
        self.folder = folder

    def text(self, name):
        return (self.folder / name).read_text()

    def json(self, name):
        return json.loads(self.text(f"{name}.json"))

    @property
    def stopped(self):
        return datetime.fromisoformat(self.json("storm")["stopped"])

    def fill(self, database_url):
        """Makes an empty database into the one that the release left, using none of our code."""
        with closing(sqlite3.connect(":memory:")) as stored:
            stored.executescript(self.text("sqlite.sql"))
            if database_url.startswith("sqlite:"):
                with closing(sqlite3.connect(database_url.removeprefix("sqlite:///"))) as file:
                    stored.backup(file)
            else:
                with psycopg.connect(database_url) as server:
                    server.execute(self.text("postgresql.sql"))
                    _copy_rows(stored, server)


def execute(database_url, *statements):
    """On a database that no gateway has open. Returns the last one's rows."""
    path = database_url.removeprefix("sqlite:///")
    connect = psycopg.connect if path == database_url else sqlite3.connect
    with closing(connect(path)) as connection:
        for statement in statements:
            cursor = connection.execute(statement)
            rows = cursor.fetchall() if cursor.description else []
        connection.commit()
    return rows


def _copy_rows(stored, server):
    for (table,) in stored.execute("SELECT name FROM sqlite_master WHERE type = 'table'"):
        rows = stored.execute(f'SELECT * FROM "{table}"')
        columns = ", ".join(f'"{column[0]}"' for column in rows.description)
        with server.cursor().copy(f'COPY "{table}" ({columns}) FROM STDIN') as copy:
            for row in rows:
                copy.write_row(row)
    for table, column in server.execute(_COUNTED_COLUMNS).fetchall():
        sequence = f"pg_get_serial_sequence('{table}', '{column}')"
        server.execute(f'SELECT setval({sequence}, max("{column}")) FROM "{table}"')


RELEASES = [Release(file.parent) for file in sorted(HERE.glob("*/storm.json"))]
