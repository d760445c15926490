"""Opening a file and telling its format from its content."""

import gzip
import io
import os
import sys
import zlib
from collections.abc import Collection
from contextlib import suppress
from typing import Any

from offerset._base.errors import InputError
from offerset._tables import parquet
from offerset._tables.delimited import read_delimited
from offerset._tables.layout import trimmed
from offerset._tables.source import Source
from offerset._tables.workbook import read_workbook

MAX_FILE_BYTES = 4 * 2**30
#: Deflate packs no better.
_BEST_RATIO = 1032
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
    if (
        isinstance(file, str | os.PathLike)
        and file != "-"
        and os.path.isdir(os.path.expanduser(file))
    ):
        return _read_folder(os.fsdecode(file))
    data, name, is_text = _load(file)
    if data.startswith(b"PAR1") and (data.endswith(b"PAR1") or data[4:5] == b"\x15"):
        return parquet.read_parquet(data, name)
    if data.startswith(_WORKBOOKS):
        return trimmed(read_workbook(data, name, sheet, wanted), decimal)
    if data and name.lower().endswith(".parquet"):
        raise InputError(f"{name} is not a Parquet file; if it is text, name it .csv")
    encoding = "utf-8" if is_text else encoding
    return trimmed(read_delimited(data, name, encoding, delimiter, wanted), decimal)


def _read_folder(name: str) -> Source:
    folder = os.path.expanduser(name)
    try:
        parts = parquet.parts_of(folder, name)
        _check_size(sum(part.stat().st_size for part in parts), name)
        return parquet.read_parts(folder, parts, name)
    except OSError as error:
        raise InputError(f"cannot read {error.filename or name}: {error.strerror}") from None


def _load(file: Any) -> tuple[bytes, str, bool]:
    """The bytes of a file, its name, and whether they were already decoded once."""
    is_path = isinstance(file, str | os.PathLike)
    name = os.fsdecode(file) if is_path else str(getattr(file, "name", "the file"))
    if is_path and (not name or "\n" in name or "\0" in name):
        raise InputError(f"{name[:60]!r} is not the path of a file; wrap CSV text in io.StringIO")
    path = os.path.expanduser(name)
    name = name if name.isprintable() else repr(name)
    size = 0
    try:
        if not is_path:
            with suppress(OSError, ValueError, AttributeError):
                size = os.fstat(file.fileno()).st_size - file.tell()
            _check_size(size, name)
            data = file.read()
        elif name == "-":
            name, data = "standard input", _bounded(sys.stdin.buffer, "standard input")
        else:
            with open(path, "rb") as stream:
                data = _bounded(stream, name, os.fstat(stream.fileno()).st_size)
        if isinstance(data, str):
            return data.encode("utf-8", "replace"), name, True
        if data.startswith(b"\x1f\x8b"):
            data = _unzipped(data, name)
    except InputError:
        raise
    except MemoryError:
        raise InputError(f"{name} does not fit in memory; split it") from None
    except FileNotFoundError:
        raise InputError(f"there is no file {name}") from None
    except (OSError, EOFError, ValueError, zlib.error) as error:
        raise InputError(f"cannot read {name}: {getattr(error, 'strerror', '') or error}") from None
    return bytes(data), name, False


def _check_size(size: int, name: str, otherwise: str = "") -> None:
    if size > MAX_FILE_BYTES:
        limit = MAX_FILE_BYTES // 2**30
        raise InputError(f"{name} is larger than the limit of {limit} GiB{otherwise}; split it")


def _bounded(stream: Any, name: str, size: int = 0) -> bytes:
    parts: list[bytes] = []
    total = 0
    _check_size(size, name)
    while part := stream.read(max(size - total, 2**20)):
        parts.append(part)
        total += len(part)
        _check_size(total, name)
    return b"".join(parts)


def _unzipped(data: bytes, name: str) -> bytes:
    """What could pass the limit is first measured, with none of it kept."""
    if len(data) * _BEST_RATIO > MAX_FILE_BYTES:
        # The end of a gzip file with one member gives its size, but for multiples of 4 GiB.
        alone = data.find(b"\x1f\x8b\x08", 1) < 0 and any(data[-8:-4])
        declared, total = int.from_bytes(data[-4:], "little"), 0
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as stream:
            while part := stream.read(2**20):
                total += len(part)
                _check_size(total, name)
                if alone and total > declared + 2**26:
                    _check_size(declared + 2**32, name, " when unpacked, or is cut short")
    return _bounded(gzip.GzipFile(fileobj=io.BytesIO(data)), name)
