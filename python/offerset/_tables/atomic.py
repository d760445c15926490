"""Writing a file so that a reader sees the old one or the new one, never a part."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from offerset._base.errors import InputError


def writable(path: str | os.PathLike[str]) -> Path:
    """The file that `path` names, unless it plainly cannot be written."""
    name = os.fspath(path) if isinstance(path, str | os.PathLike) else None
    if not isinstance(name, str) or not name or "\0" in name:
        raise InputError(f"path must be the name of a file, not {path!r}")
    target = os.path.expanduser(name)
    folder = os.path.dirname(os.path.realpath(target))
    if os.path.isdir(target) or name.endswith(("/", os.sep)):
        raise InputError(f"cannot write {name}: it is a folder; give the name of a file")
    if not os.path.isdir(folder):
        raise InputError(f"cannot write {name}: there is no folder {folder}")
    if os.path.exists(target) and not os.access(target, os.W_OK):
        raise InputError(f"cannot write {name}: it is read-only")
    return Path(target)


@contextmanager
def atomic_path(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a temporary path with the same suffix, then move what was written there to `path`.

    If the block fails, `path` is left as it was. A link is followed, and a file that is replaced
    keeps its permissions.
    """
    target = writable(path)
    try:
        if target.exists() and not target.is_file():
            yield target  # A pipe or a device has to be written in place.
            return
        suffix, target = target.suffix[:16], Path(os.path.realpath(target))
        temporary = target.with_name(f".offerset-{os.urandom(8).hex()}{suffix}")
        temporary.touch(0o600 if target.exists() else 0o666, exist_ok=False)
        try:
            yield temporary
            with open(temporary, "rb+") as written:
                os.fsync(written.fileno())
            if target.exists():
                shutil.copymode(target, temporary)
            os.replace(temporary, target)
        finally:
            with suppress(OSError):
                temporary.unlink()
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from None
