"""Holds the Rust code to its floors, as import-linter holds the Python code."""

import re
from collections import defaultdict
from graphlib import TopologicalSorter
from pathlib import Path

SOURCE = Path(__file__).parents[2] / "src"
FILES = {
    tuple(part for part in path.relative_to(SOURCE).with_suffix("").parts if part != "mod"): path
    for path in SOURCE.rglob("*.rs")
}


def used_by(module):
    """The modules that one names outside its comments and tests."""
    code = re.sub("//.*", "", FILES[module].read_text().partition("#[cfg(test)]")[0])
    for path, group in re.findall(
        r"(?:\buse |\b(?=crate::|super::))([\w:]+)(?:\{(.*?)\})?", code, re.S
    ):
        for item in group.split(","):
            place = module
            for word in (path + item.strip()).split("::"):
                if word in ("crate", "super"):
                    place = place[:-1] if word == "super" else ()
                elif (*place, word) in FILES:
                    place = (*place, word)
                else:
                    break
            yield place


def test_no_two_modules_use_each_other():
    uses = defaultdict(set)
    for module in FILES:
        for other in set(used_by(module)) - {module}:
            # Where the two paths part, a folder stands for all that it holds.
            depth = next(at for at in range(1, 9) if module[:at] != other[:at])
            own, theirs = ((*place, "mod")[:depth] for place in (module, other))
            uses[own].add(theirs)
    assert ("base",) in uses["models",]
    assert not uses["base",]
    TopologicalSorter(uses).prepare()


def test_only_the_bindings_name_python():
    named = {module[0] for module, path in FILES.items() if "pyo3" in path.read_text()}
    assert named == {"bindings"}
