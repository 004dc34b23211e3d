"""A real Modbus TCP server with one coil, which notes when that coil changes."""

import time

from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from tests.support.needs import free_port

COIL = 3
_WRITE_COIL = 5


class RelayModule:
    def __init__(self, *, on=False, now=time.monotonic):
        self.on = on
        self.edges = []  # when, and to what
        self.port = free_port()
        self._now = now

    @property
    def settings(self):
        return {"kind": "relay", "host": "127.0.0.1", "port": self.port, "coil": COIL}

    async def __aenter__(self):
        await self.start()
        return self

    async def __aexit__(self, *_):
        await self.stop()

    async def start(self):
        coils = [SimData(0, values=[self.on] * 16, datatype=DataType.BITS)]
        inputs = [SimData(0, values=[False] * 16, datatype=DataType.BITS)]
        registers = [SimData(0, datatype=DataType.REGISTERS)]
        self._server = ModbusTcpServer(
            SimDevice(1, simdata=(coils, inputs, registers, registers)),
            address=("127.0.0.1", self.port),
            trace_pdu=self._watch,
        )
        await self._server.serve_forever(background=True)

    async def stop(self):
        await self._server.shutdown()

    def _watch(self, sending, pdu):
        writes = not sending and (pdu.function_code, pdu.address) == (_WRITE_COIL, COIL)
        if writes and pdu.bits[0] != self.on:
            self.on = pdu.bits[0]
            self.edges.append((self._now(), self.on))
        return pdu
