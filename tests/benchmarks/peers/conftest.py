from contextlib import closing

import pytest

from tests.support.peers.emhass import Process
from tests.support.peers.season import Season


@pytest.fixture(scope="session")
def season(test_data):
    return Season(test_data)


@pytest.fixture
def emhass(tmp_path):
    with closing(Process(tmp_path)) as process:
        yield process
