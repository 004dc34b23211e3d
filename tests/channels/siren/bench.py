"""A controller on the workbench: commands go straight in, and reports straight out."""

import asyncio

from channels.siren.command import seal
from channels.siren.controller.controller import Controller
from channels.siren.controller.memory_file import MemoryFile
from tests.channels.siren.orders import KEY
from tests.support.waiting import eventually


class Horn:
    """An output that notes what it was told, and raises `error` if that is set."""

    def __init__(self, clock):
        self.played, self.sounding, self.checks, self.error = [], None, 0, None
        self._clock = clock

    def can_play(self, signal):
        return True

    async def play(self, cue):
        self.sounding = cue.signal.name
        if self.error:
            raise self.error
        self.played.append(cue.signal.name)
        cue.on_sounding()
        await self._clock.wait(cue.stop, cue.signal.seconds)

    async def silence(self):
        self.sounding = None

    async def check(self):
        self.checks += 1
        if self.error:
            raise self.error


class Bench:
    def __init__(self, output, clock, directory, keys=(KEY,)):
        self.reports = []
        self.memory_path = directory / "memory.json"
        self._output, self._clock, self._keys = output, clock, keys

    async def __aenter__(self):
        self.controller = Controller(
            siren="harbour",
            trusted_keys=[key.public_key() for key in self._keys],
            output=self._output,
            memory_file=MemoryFile(self.memory_path),
            clock=self._clock,
            tell=self.reports.append,
        )
        self.running = asyncio.create_task(self.controller.run())
        return self

    async def __aexit__(self, *_):
        self.controller.shut_down()
        if not self.running.cancelled():
            await self.running

    async def lose_power(self):
        """Restarts on what was on the disk, with no chance to write anything more."""
        on_disk, told = self.memory_path.read_bytes(), len(self.reports)
        await self.__aexit__()
        self.memory_path.write_bytes(on_disk)
        del self.reports[told:]
        await self.__aenter__()

    async def give(self, command, key=KEY):
        """The state that the controller answers with, or its reason if it refuses."""
        told = len(self.reports)
        self.controller.receive(seal(command, key))
        answers = await eventually(
            lambda: [
                report
                for report in self.reports[told:]
                if (report.command, report.attempt) == (command.id, command.issued)
                and report.state != "received"
            ]
        )
        return answers[0].reason if answers[0].state == "refused" else answers[0].state

    def states(self, id):
        return [report.state for report in self.reports if report.command == id]

    async def report_of(self, id, state):
        return await eventually(
            lambda: next((r for r in self.reports if (r.command, r.state) == (id, state)), None)
        )
