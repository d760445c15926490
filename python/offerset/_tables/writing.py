"""Writing a table as CSV, TSV or Parquet."""

import os
from typing import Any

from offerset._tables.atomic import atomic_path


def write_table(frame: Any, path: str | os.PathLike[str]) -> None:
    """Write a pandas table in the format that the suffix of `path` names."""
    with atomic_path(path) as temporary:
        if temporary.suffix == ".parquet":
            frame.to_parquet(temporary, index=False)
        else:
            frame.to_csv(temporary, index=False, sep="\t" if temporary.suffix == ".tsv" else ",")
