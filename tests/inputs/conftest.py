import pytest
from tidy import Tidy


@pytest.fixture
def tidy(tmp_path):
    return Tidy(tmp_path)
