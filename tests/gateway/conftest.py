import pytest

from tests.support.story import Story, sample


@pytest.fixture
def story():
    return Story()


@pytest.fixture
def gazetteer():
    return sample().gazetteer
