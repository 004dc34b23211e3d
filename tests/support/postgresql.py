"""A real PostgreSQL on loopback, in a folder of its own."""

import itertools
import os
import shutil
import subprocess
from tempfile import TemporaryDirectory

import psycopg

from tests.support.needs import free_port, program


class PostgreSql:
    def __init__(self, *, durable=False):
        self.port, self._durable = free_port(), durable
        self._control, self._initdb = program("pg_ctl"), program("initdb")
        self._user = "postgres" if os.geteuid() == 0 else None  # it refuses to run as root
        self._names = (f"tocsin{number}" for number in itertools.count())

    def __enter__(self):
        self._temporary = TemporaryDirectory()
        self.folder = self._temporary.name
        if self._user:
            shutil.chown(self.folder, self._user)
        self._run(self._initdb, "--username=tocsin", "--auth=trust", "--encoding=UTF8", "--no-sync")
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()
        self._temporary.cleanup()

    def start(self):
        options = f"-p {self.port} -h 127.0.0.1 -k {self.folder}" + ("" if self._durable else " -F")
        self._run(self._control, "start", "--wait", f"--log={self.folder}/log", "-o", options)

    def stop(self):
        """As abruptly as a crash."""
        self._run(self._control, "stop", "--wait", "--mode=immediate", check=False)

    def new_database(self):
        name, server = next(self._names), f"postgresql://tocsin@127.0.0.1:{self.port}"
        with psycopg.connect(f"{server}/postgres", autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return f"{server}/{name}"

    def _run(self, *command, check=True):
        data = f"--pgdata={self.folder}/data"
        subprocess.run(
            [*command, data], user=self._user, cwd=self.folder, check=check, capture_output=True
        )
