"""What differs on Windows and macOS, as far as it can be tried anywhere."""

import sys

import pytest

from installed import main_job

STRICT = """
import warnings
warnings.filterwarnings("error", category=EncodingWarning, module="offerset")
from offerset._cli import main
main()
"""


@pytest.mark.parametrize("encoding", ["cp1252", "cp437"])
def test_the_main_job_needs_no_utf8_locale(encoding, tmp_path):
    """A file that offerset opened in the locale's encoding would be an error here."""
    folder = tmp_path / "Preise für 2025"
    folder.mkdir()
    command = [sys.executable, "-X", "warn_default_encoding", "-c", STRICT]
    assert "prices.xlsx" in main_job(command, folder, encoding)
