import pytest

from tests.listener.gateway import open_gateway


@pytest.fixture(scope="module")
def gateway():
    with open_gateway() as opened:
        yield opened
