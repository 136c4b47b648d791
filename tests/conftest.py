import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def test_data():
    folder = os.environ.get("HEATFLEX_TEST_DATA")
    if not folder:
        pytest.skip("HEATFLEX_TEST_DATA does not name the folder of real weather and prices")
    return Path(folder).resolve()
