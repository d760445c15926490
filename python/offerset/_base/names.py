"""Public names. A package lists them once, in its `__init__.pyi`, and loads each on first use."""

import ast
import importlib
import os
import sys
import threading
from collections.abc import Callable
from functools import cache
from typing import TypeVar

_Class = TypeVar("_Class", bound=type)
# Python can fail when one thread imports a package while another imports one of its modules.
_LOADING = threading.RLock()


@cache
def _homes(package: str) -> dict[str, tuple[str, str]]:
    """Each name that the package's stub imports, with the module that has it and its name there."""
    path = os.path.join(sys.modules[package].__path__[0], "__init__.pyi")
    with open(path, encoding="utf-8") as stub:
        lines = ast.parse(stub.read()).body
    return {
        alias.asname or alias.name: (str(line.module), alias.name)
        for line in lines
        if isinstance(line, ast.ImportFrom)
        for alias in line.names
    }


def deferred(package: str) -> tuple[Callable[[str], object], Callable[[], list[str]], list[str]]:
    """The `__getattr__`, `__dir__` and `__all__` of a package."""
    homes, members = _homes(package), vars(sys.modules[package])
    public = sorted(name for name in homes if name.startswith("__") or not name.startswith("_"))

    def load(name: str) -> object:
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        module, own = homes[name]
        with _LOADING:
            if module == package:
                members[name] = importlib.import_module(f"{package}.{own}")
            else:
                members[name] = getattr(importlib.import_module(module), own)
        return members[name]

    return load, lambda: sorted({*members, *public}), public


def published(cls: _Class) -> _Class:
    """Have pickles and tracebacks name a class as its package lists it, wherever it is defined.

    A class that is not listed, such as a user's own subclass, is left as it is.
    """
    package, private, _ = cls.__module__.partition("._")
    if private and package.partition(".")[0] == "offerset":
        for name in (cls.__name__, f"_{cls.__name__}"):
            if _homes(package).get(name) == (cls.__module__, cls.__name__):
                cls.__module__, cls.__qualname__ = package, name
    return cls
