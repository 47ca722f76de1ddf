import pytest


@pytest.fixture
def path(tmp_path):
    return tmp_path / "data"  # the content tells the format, not the name
