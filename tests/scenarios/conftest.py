import pytest

from tests.support.county import open_county


@pytest.fixture
async def county(tmp_path):
    async with open_county(tmp_path) as running:
        yield running
