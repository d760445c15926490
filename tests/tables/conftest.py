import pytest

from offerset._tables.reading import read_table


@pytest.fixture
def read(tmp_path, monkeypatch):
    """Saves text or bytes as t.csv and reads it."""
    monkeypatch.chdir(tmp_path)

    def run(content, **options):
        (tmp_path / "t.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table("t.csv", **options)

    return run
