import pytest

from channels.clock import MovableClock
from tests.channels.siren.orders import START
from tests.support.mosquitto import Mosquitto


@pytest.fixture
def clock():
    return MovableClock(START)


@pytest.fixture
async def broker():
    async with Mosquitto() as broker:
        yield broker
