"""Keeps the memory on a disk that may lose power at any moment."""

import asyncio
import os
from pathlib import Path

from channels.siren.controller.memory import Memory


class MemoryFile:
    """Trouble with the disk is a `fault` to report, and never a reason to stay silent."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._turn = asyncio.Lock()
        self._read_fault: str | None = None
        self._write_fault: str | None = None
        self.memory = self._read()

    @property
    def fault(self) -> str | None:
        return self._write_fault or self._read_fault

    async def save(self) -> None:
        async with self._turn:
            try:
                # On a thread, so that a slow memory card cannot move a relay's edge.
                await asyncio.to_thread(self._write, self.memory.model_dump_json().encode())
            except OSError as error:
                self._write_fault = f"cannot save its memory: {error.strerror}"
            else:
                self._write_fault = None

    def _read(self) -> Memory:
        try:
            return Memory.model_validate_json(self._path.read_bytes())
        except FileNotFoundError:
            return Memory()
        except (OSError, ValueError):
            self._read_fault = "its memory was unreadable at start-up, and began again empty"
            return Memory()

    def _write(self, content: bytes) -> None:
        self._path.parent.mkdir(parents=True, exist_ok=True)
        draft = self._path.with_name(f"{self._path.name}.new")
        with draft.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(self._path)
        directory = os.open(self._path.parent, os.O_RDONLY)
        try:
            os.fsync(directory)
        finally:
            os.close(directory)
