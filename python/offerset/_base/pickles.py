"""Opens the pickles of the first release, which name the private modules that it had."""

import sys
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

#: The modules that are gone, by their package. What they held is found in the list of names.
_GONE = {
    "offerset": "_clock _errors _labels _network",
    "offerset._assortment": "constraints",
    "offerset._network": "policy problem schedule simulation solve",
    "offerset._estimation": (
        "cases censored_fit design fits identifiability layouts logit_fit markov_fit mixture_fit "
        "mnl nested sales selection sources timeline trees uncertainty"
    ),
}


def old_name(name: str) -> Any:
    """The class or function that an old module had under this name."""
    root = sys.modules["offerset"]
    if name.startswith("__"):
        raise AttributeError(name)
    return getattr(root, name if name in root.__all__ else f"_{name.removeprefix('_')}")


class _OldModules:
    """The finder and loader of a stand-in for each module that is gone."""

    def find_spec(self, name: str, *_: Any) -> ModuleSpec | None:
        package, _dot, module = name.rpartition(".")
        if module not in _GONE.get(package, "").split():
            return None
        return ModuleSpec(name, self, is_package=name in _GONE)  # type: ignore[arg-type]

    def create_module(self, _: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = old_name


def serve_old_modules() -> None:
    """Let `pickle` import the old modules. Python asks only for what it finds nowhere else."""
    sys.meta_path.append(_OldModules())
