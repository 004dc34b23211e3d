"""Runs the programs that an operator names: a voice, or an audio player."""

import asyncio
import os
import signal
from collections.abc import Sequence
from contextlib import suppress
from subprocess import PIPE

_DYING_S = 2


class ProgramFailed(Exception):
    """The program could not start, or ended with an error."""


async def run_program(argv: Sequence[str], stdin: bytes) -> bytes:
    """Returns its standard output. Cancelling kills it, and whatever it started."""
    try:
        process = await asyncio.create_subprocess_exec(
            *argv, stdin=PIPE, stdout=PIPE, stderr=PIPE, start_new_session=True
        )
    except OSError as error:
        raise ProgramFailed(f"cannot run {argv[0]}: {error.strerror}") from None
    try:
        stdout, stderr = await process.communicate(stdin)
    except asyncio.CancelledError:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        with suppress(TimeoutError):
            async with asyncio.timeout(_DYING_S):
                await process.communicate()
        raise
    if process.returncode:
        last_line = stderr.decode(errors="replace").strip().rpartition("\n")[2][:200]
        complaint = f": {last_line}" if last_line else ""
        raise ProgramFailed(f"{argv[0]} ended with status {process.returncode}{complaint}")
    return stdout
