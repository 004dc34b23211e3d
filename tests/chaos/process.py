"""One `tocsin serve`, and what can be done to it. Nothing here touches any other process."""

import asyncio
import resource
import signal
from contextlib import contextmanager
from pathlib import Path

from tests.support.processes import COMMAND, environment

_STARTING_S = 60


class Spoiled(Exception):
    """The drill could not be carried out, so it proves nothing."""


class GatewayProcess:
    def __init__(self, folder, port, *, settable_clock=False):
        self.folder, self.url = folder, f"http://127.0.0.1:{port}"
        self._variables = {}
        self._process = self._logging = self._ready = None
        if settable_clock:
            self.set_clock(0)
            self._variables = {
                "LD_PRELOAD": _libfaketime(),
                "FAKETIME_TIMESTAMP_FILE": folder / "clock",
                "FAKETIME_CACHE_DURATION": 1,
                "FAKETIME_DONT_FAKE_MONOTONIC": 1,  # as when a real clock is set
                "FAKETIME_FORCE_MONOTONIC_FIX": 0,  # which would make Python's threads spin
            }

    async def start(self):
        self._ready = asyncio.Event()
        self._process = await asyncio.create_subprocess_exec(
            *(*COMMAND, "serve", "--config", self.folder),
            env=environment(**self._variables),
            stderr=asyncio.subprocess.PIPE,  # a file would share the limit on its writes
        )
        self._logging = asyncio.create_task(self._keep_log())
        await asyncio.wait_for(self._ready.wait(), _STARTING_S)
        self.require_alive()

    async def kill(self):
        self.require_alive()
        await self.aclose()

    async def aclose(self):
        if self._process is None:
            return
        if self._process.returncode is None:
            self._process.kill()
        await self._process.wait()
        await self._logging
        if self._variables:
            _clear_up_after_libfaketime(self._process.pid)

    def require_alive(self):
        if self._logging.done():
            raise Spoiled(f"a gateway exited by itself: see {self.folder / 'log'}")

    @contextmanager
    def frozen(self):
        self._process.send_signal(signal.SIGSTOP)
        try:
            yield
        finally:
            self._process.send_signal(signal.SIGCONT)

    @contextmanager
    def unable_to_write(self):
        """With a file-size limit of nothing, every write to a file fails."""
        pid, size = self._process.pid, resource.RLIMIT_FSIZE
        soft, hard = resource.prlimit(pid, size)
        resource.prlimit(pid, size, (0, hard))
        try:
            yield
        finally:
            self.require_alive()
            resource.prlimit(pid, size, (soft, hard))

    def set_clock(self, offset_s):
        draft = self.folder / "clock.new"
        draft.write_text(f"{offset_s:+}\n")
        draft.replace(self.folder / "clock")  # so that it never reads half a file

    async def _keep_log(self):
        with (self.folder / "log").open("ab", buffering=0) as log:
            async for line in self._process.stderr:
                log.write(line)
                if b"ready at" in line:
                    self._ready.set()
        self._ready.set()  # it has gone, so nobody need wait for it


def _libfaketime():
    if found := next(Path("/usr/lib").glob("*/faketime/libfaketimeMT.so.1"), None):
        return found
    raise Spoiled("needs the package libfaketime")


def _clear_up_after_libfaketime(pid):
    """It does so itself only at a clean exit."""
    for name in ("faketime_shm", "sem.faketime_sem"):
        Path(f"/dev/shm/{name}_{pid}").unlink(missing_ok=True)
