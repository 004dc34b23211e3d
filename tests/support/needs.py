"""What a test needs from the machine. Without it the test skips, and names what is missing."""

import os
import shutil
import socket
from pathlib import Path

import pytest


def corpus(relative=""):
    """A path among other people's real files, which are not part of this repository."""
    root = os.environ.get("TOCSIN_CORPUS")
    if not root:
        pytest.skip("needs the corpus of real files: set TOCSIN_CORPUS")
    return Path(root).resolve() / relative


def program(name):
    found = shutil.which(name, path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin")
    if found is None:
        pytest.skip(f"needs the program {name}")
    return found


def free_port():
    with socket.socket() as listener:
        listener.bind(("127.0.0.1", 0))
        return listener.getsockname()[1]
