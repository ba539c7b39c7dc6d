import pytest


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "in").write_text(text)
        return tmp_path / "in"

    return save
