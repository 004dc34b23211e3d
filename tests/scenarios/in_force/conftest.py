from contextlib import closing

import pytest

from tests.scenarios.in_force.storm import VILLAGES, Storm
from tests.scenarios.in_force.village import Village


@pytest.fixture
def storm():
    with closing(Storm()) as begun:
        yield begun


def _village(name):
    return pytest.fixture(name=name)(lambda storm: Village(storm, name, VILLAGES[name]))


heping, chongde, daping, gangkou = map(_village, VILLAGES)
