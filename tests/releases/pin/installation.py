"""A release's checkout, used as an operator uses it: through its command and its API."""

import asyncio
import json
import os
import subprocess
import sys
from contextlib import asynccontextmanager
from datetime import UTC, datetime
from pathlib import Path

from tests.support.waiting import eventually

_LAUNCHER = Path(__file__).with_name("launcher.py")


class Installation:
    def __init__(self, checkout, deployment, ports, http, start):
        self.checkout, self.deployment, self.ports, self._http = checkout, deployment, ports, http
        self._shift = start - datetime.now(UTC)
        self._zone = start.tzinfo
        self._environment = {
            "PATH": os.environ["PATH"],
            "PYTHONPATH": str(checkout),
            "TOCSIN_CONFIG": str(deployment),
            "CLOCK_SHIFT_S": str(self._shift.total_seconds()),
        }
        self.credentials = {}  # the headers that each token or account sends, by its name
        self.submitted = {}  # by decision: who sent it, and the very text

    def now(self):
        return (datetime.now(UTC) + self._shift).astimezone(self._zone)

    def python(self, script, *arguments, typed=""):
        command = [sys.executable, "-P", script, *arguments]
        options = {"env": self._environment, "stdout": subprocess.PIPE, "text": True}
        return subprocess.run(command, input=typed, check=True, **options).stdout.strip()

    def tocsin(self, *arguments, typed=""):
        return self.python(_LAUNCHER, *arguments, typed=typed)

    @asynccontextmanager
    async def running(self, command):
        process = await asyncio.create_subprocess_exec(
            *(sys.executable, "-P", _LAUNCHER, command),
            env=self._environment,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
        )
        said = b""
        while b"ready" not in said:
            line = await process.stderr.readline()
            assert line, said.decode()
            said += line
        draining = asyncio.create_task(process.communicate())
        try:
            yield
        finally:
            process.terminate()
            await draining

    def add_token(self, name, *options):
        token = self.tocsin("token", "add", name, *options)
        self.credentials[name] = {"Authorization": f"Bearer {token}"}

    async def log_in(self, name, password):
        given = {"name": name, "password": password}
        async with self._http.post(self._url("/v1/login"), json=given) as reply:
            ((cookie, secret),) = reply.cookies.items()
            csrf = (await reply.json())["csrf"]
        self.credentials[name] = {"Cookie": f"{cookie}={secret.value}", "X-CSRF-Token": csrf}

    async def get(self, path):
        return await self._ask("GET", "chief", path, None)

    async def post(self, who, path, body=None):
        return await self._ask("POST", who, path, body and json.dumps(body))

    async def submit(self, who, document, *, settle=True):
        is_cap = isinstance(document, bytes)
        text = document.decode() if is_cap else json.dumps(document, ensure_ascii=False)
        stored = (await self._ask("POST", who, "/v1/decisions", text))["id"]
        self.submitted[stored] = {"by": who, "body": text}
        if settle:
            await self.settle(stored)

    async def settle(self, decision):
        def is_under_way(each):
            if each["state"] == "accepted":
                return each["channel"] not in ("broadcast", "line")  # these have no receipts
            is_for_later = each["channel"] == "siren" and "not_before" in each
            return each["state"] in ("queued", "sending") and not is_for_later

        await self.until(f"/v1/decisions/{decision}", lambda d: not any(map(is_under_way, d)))

    async def until(self, path, holds, field="deliveries"):
        async def probe():
            await asyncio.sleep(0.1)
            return holds((await self.get(path)).get(field))

        return await eventually(probe)

    async def set_fault(self, stand_in, mode):
        await self._tell_sandbox(f"faults/{stand_in}/{mode}")

    async def in_chat(self, chat, deed, text=None):
        await self._tell_sandbox(f"line/{chat}/{deed}", text)

    async def _tell_sandbox(self, path, text=None):
        url = f"http://127.0.0.1:{self.ports.providers}/sandbox/{path}"
        async with self._http.post(url, data=text) as reply:
            reply.raise_for_status()

    async def _ask(self, method, who, path, text):
        headers = self.credentials[who]
        async with self._http.request(method, self._url(path), data=text, headers=headers) as reply:
            assert reply.ok, f"{method} {path}: {await reply.text()}"
            is_json = reply.content_type == "application/json"
            return await (reply.json() if is_json else reply.text())

    def _url(self, path):
        return f"http://127.0.0.1:{self.ports.gateway}{path}"
