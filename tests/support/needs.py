"""What a test needs from the machine. Without it the test skips, and names what is missing."""

import itertools
import os
import shutil
import socket
from contextlib import suppress
from pathlib import Path

import pytest

_FIRST = 10_000 + os.getpid() % 100 * 200  # each test process has its own
_PORTS = itertools.cycle(range(_FIRST, _FIRST + 200))


_OFF_THE_PATH = ["/usr/sbin", *map(str, Path("/usr/lib/postgresql").glob("*/bin"))]


def corpus(relative=""):
    """A path among other people's real files, which are not part of this repository."""
    root = os.environ.get("TOCSIN_CORPUS")
    if not root:
        pytest.skip("needs the corpus of real files: set TOCSIN_CORPUS")
    return Path(root).resolve() / relative


def program(name):
    found = shutil.which(name, path=os.pathsep.join([os.environ["PATH"], *_OFF_THE_PATH]))
    if found is None:
        pytest.skip(f"needs the program {name}")
    return found


def free_port():
    """Below the range that outgoing connections use, so that none takes it in the meantime."""
    while True:
        port = next(_PORTS)
        with socket.socket() as probe, suppress(OSError):
            probe.bind(("127.0.0.1", port))
            return port
