"""`save` and `load`."""

import os
from typing import Any

from offerset._base.errors import InputError

_LARGEST_FILE = 8 * 2**30


def save(obj: Any, path: str | os.PathLike[str]) -> None:
    """Write a model, a fit or a policy to a JSON file that every later release can `load`.

    Floats are exact. The file appears whole or not at all, and an old one stays if saving fails.
    """
    from offerset._saving.document import written
    from offerset._tables.atomic import atomic_path, writable

    if isinstance(obj, str | os.PathLike):
        raise InputError("save takes the object first and the path second")
    writable(path)
    pieces = written(obj)
    with atomic_path(path) as temporary, open(temporary, "w", encoding="ascii", newline="") as file:
        file.writelines(pieces)


def load(path: str | os.PathLike[str]) -> Any:
    """Read what `save` wrote. Nothing in the file is executed, and all of it is checked."""
    from offerset._saving.document import parsed

    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path must be the name of a file, not {path!r}")
    try:
        with open(os.path.expanduser(path), "rb") as file:
            data, size = bytearray(), os.fstat(file.fileno()).st_size
            while max(size, len(data)) <= _LARGEST_FILE and (block := file.read(2**24)):
                data += block
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {path}: {getattr(error, 'strerror', 0) or error}") from None
    except MemoryError:
        raise InputError(f"cannot read {path}: it does not fit in memory") from None
    if max(size, len(data)) > _LARGEST_FILE:
        raise InputError(f"cannot read {path}: it is above the limit of {_LARGEST_FILE >> 30} GiB")
    return parsed(data, str(path))
