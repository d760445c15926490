"""Opening a file and telling its format from its content."""

import gzip
import io
import os
import sys
import zlib
from collections.abc import Collection
from typing import Any

from offerset._base.errors import InputError
from offerset._tables.delimited import read_delimited
from offerset._tables.layout import trimmed
from offerset._tables.source import Source
from offerset._tables.workbook import read_workbook

MAX_FILE_BYTES = 4 * 2**30
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_file(
    file: Any,
    wanted: Collection[str],
    encoding: str | None,
    delimiter: str | None,
    decimal: str | None,
    sheet: str | int | None,
) -> Source:
    """Read a path or an open file. `wanted` holds the keys of the headers to look for."""
    data, name, is_text = _load(file)
    if data.startswith(b"PAR1") and (data.endswith(b"PAR1") or data[4:5] == b"\x15"):
        from offerset._tables.frames import read_parquet

        return read_parquet(data, name)
    if data.startswith(_WORKBOOKS):
        return trimmed(read_workbook(data, name, sheet, wanted), decimal)
    if data and name.lower().endswith(".parquet"):
        raise InputError(f"{name} is not a Parquet file; if it is text, name it .csv")
    encoding = "utf-8" if is_text else encoding
    return trimmed(read_delimited(data, name, encoding, delimiter, wanted), decimal)


def _load(file: Any) -> tuple[bytes, str, bool]:
    """The bytes of a file, its name, and whether they were already decoded once."""
    is_path = isinstance(file, str | os.PathLike)
    name = os.fsdecode(file) if is_path else str(getattr(file, "name", "the file"))
    if is_path and (not name or "\n" in name or "\0" in name):
        raise InputError(f"{name[:60]!r} is not the path of a file; wrap CSV text in io.StringIO")
    path = os.path.expanduser(name)
    name = name if name.isprintable() else repr(name)
    try:
        if not is_path:
            data = file.read()
        elif name == "-":
            name, data = "standard input", _bounded(sys.stdin.buffer, "standard input")
        elif os.path.isdir(path):
            raise InputError(f"{name} is a folder; give a CSV, TSV, Parquet or xlsx file")
        else:
            with open(path, "rb") as stream:
                data = _bounded(stream, name, os.fstat(stream.fileno()).st_size)
        if isinstance(data, str):
            return data.encode("utf-8", "replace"), name, True
        if data.startswith(b"\x1f\x8b"):
            data = _bounded(gzip.GzipFile(fileobj=io.BytesIO(data)), name)
    except InputError:
        raise
    except FileNotFoundError:
        raise InputError(f"there is no file {name}") from None
    except (OSError, EOFError, ValueError, zlib.error) as error:
        raise InputError(f"cannot read {name}: {getattr(error, 'strerror', '') or error}") from None
    return bytes(data), name, False


def _bounded(stream: Any, name: str, size: int = 0) -> bytes:
    parts: list[bytes] = []
    total = 0
    while max(size, total) <= MAX_FILE_BYTES:
        part = stream.read(max(size - total, 2**20))
        if not part:
            return b"".join(parts)
        parts.append(part)
        total += len(part)
    raise InputError(f"{name} is larger than the limit of {MAX_FILE_BYTES // 2**30} GiB; split it")
