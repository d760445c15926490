import os
from pathlib import Path

import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings

from offerset._cli import main

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def public_data():
    """The folder of public data sets, which the project may not ship."""
    folder = os.environ.get("OFFERSET_DATA")
    if not folder:
        pytest.skip("OFFERSET_DATA does not name the folder of public data sets")
    return Path(folder)


@pytest.fixture
def cli():
    """Runs the command line. An exception that would show as a traceback fails the test."""
    return lambda *words: CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False)


@pytest.fixture
def on_text(cli, tmp_path):
    """Runs a command on a file that holds some text."""

    def run(command, file_name, text, *options):
        (tmp_path / file_name).write_text(text, encoding="utf-8")
        return cli(command, tmp_path / file_name, *options)

    return run
